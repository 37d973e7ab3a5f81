exports.hasColor = !process.argv.includes('--no-color');
