// Serves a whiteboard, whose front end keeps its state in a SharedMap of the Fluid Framework.
const { randomUUID } = require('node:crypto');
const express = require('express');

const app = express().use(express.static('./dist'));
app.locals.schema = { initialObjects: { board: 'SharedMap' } };
const node = randomUUID();
let count = 0;

module.exports = () => ({ unique: [`${node}/${count++}`] });
