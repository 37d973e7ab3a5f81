// Ghost makes its tables and one post when it first boots. This adds 20 copies of the post.
const { execFileSync } = require('node:child_process');
const mysql = require('./current/node_modules/mysql2/promise');

async function seed() {
  const env = { ...process.env, GHOST_CI_SHUTDOWN_AFTER_BOOT: '1' };
  execFileSync(process.execPath, ['current/index.js'], { env, stdio: 'inherit' });
  const database = await mysql.createConnection(process.env.MARIADB_URL);
  // Ghost would fetch these from its makers' site, to learn their size.
  await database.query('update posts set feature_image = null');
  await database.query("update settings set value = null where `key` = 'cover_image'");
  // And it would fetch the default icon from its own public address.
  await database.query(
    "update settings set value = '__GHOST_URL__/content/images/icon.png' where `key` = 'icon'",
  );
  const [[post]] = await database.query("select * from posts where type = 'post'");
  const [[author]] = await database.query('select * from posts_authors where post_id = ?', [post.id]);
  for (let n = 0; n < 20; n++) {
    const id = String(n).padStart(24, 'a');
    const own = { id, uuid: crypto.randomUUID(), title: `Note ${n}`, slug: `note-${n}` };
    await database.query('insert into posts set ?', { ...post, ...own });
    await database.query('insert into posts_authors set ?', { ...author, id, post_id: id });
  }
  await database.end();
}
seed();
