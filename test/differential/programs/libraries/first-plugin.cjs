require('made-up-settings').plugins.push({ name: 'first', pid: process.pid });
