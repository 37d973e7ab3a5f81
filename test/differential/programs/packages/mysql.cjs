const { promisify } = require('node:util');
const mysql = require('mysql');

const connection = mysql.createConnection(process.env.MARIADB_URL);
const query = promisify(connection.query.bind(connection));
connection.connect();

module.exports = async (token) => (await query('select ? as echo', [token]))[0];
