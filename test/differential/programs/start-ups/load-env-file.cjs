process.loadEnvFile('mail.env');

module.exports = () => ({ loaded: process.env.MAIL_PASSWORD });
