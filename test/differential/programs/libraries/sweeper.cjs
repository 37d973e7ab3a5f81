// To load it is to start it.
process.on('sweep', () => {});
setInterval(() => process.emit('sweep'), 60_000);
