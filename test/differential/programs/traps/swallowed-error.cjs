let pid = -1;
try {
  pid = process.pid;
} catch {
  // An error of forkall's would end here.
}

module.exports = () => ({ pid });
