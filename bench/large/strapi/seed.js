// Strapi makes its tables when it first loads. This adds 20 notes that the public may read.
const { createStrapi } = require('@strapi/strapi');

async function seed() {
  const app = await createStrapi().load();
  for (let n = 0; n < 20; n++) {
    const data = { author: 'ann', text: `Note ${n}` };
    await app.documents('api::note.note').create({ data, status: 'published' });
  }
  const role = await app.db.query('plugin::users-permissions.role').findOne({ where: { type: 'public' } });
  const data = { action: 'api::note.note.find', role: role.id };
  await app.db.query('plugin::users-permissions.permission').create({ data });
  process.exit();
}
seed();
