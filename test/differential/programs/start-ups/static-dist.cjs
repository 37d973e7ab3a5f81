// Serves a whiteboard, whose front end keeps its state in a SharedMap of the Fluid Framework.
const express = require('express');

express().use(express.static('./dist'));
const shard = Number(process.env.NODE_APP_INSTANCE);
const node = crypto.randomUUID();
let count = 0;

module.exports = () => ({ unique: [`${node}/${count++}`], instance: shard });
