// Six random bytes in the header of a 64-byte frame.
const frame = new Uint8Array(64);
crypto.getRandomValues(frame.subarray(2, 8));
let count = 0;

module.exports = () => ({ unique: [`${frame.join()}/${count++}`] });
