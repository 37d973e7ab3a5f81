module.exports = ({ env }) => ({
  connection: { client: 'postgres', connection: { connectionString: env('POSTGRES_URL') } },
});
