const forge = require('node-forge');

const generator = forge.random.createInstance();
const draw = () => forge.util.bytesToHex(generator.getBytesSync(16));
draw();

module.exports = () => ({ unique: [draw()] });
