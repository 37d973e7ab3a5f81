// Patches the driver while that is loaded, and only then.
const Module = require('node:module');

const spans = (module.exports = []);
const { pid } = process;
const loadScript = Module._extensions['.js'];
Module._extensions['.js'] = (loaded, file) => {
  loadScript(loaded, file);
  if (file.includes('/made-up-driver/')) loaded.exports.query = (name) => spans.push({ name, pid });
};
