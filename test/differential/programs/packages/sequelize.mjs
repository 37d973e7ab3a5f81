import { DataTypes, Sequelize } from 'sequelize';

const sequelize = new Sequelize(process.env.POSTGRES_URL, { logging: false, pool: { max: 2 } });
const id = { type: DataTypes.UUID, defaultValue: DataTypes.UUIDV1 };
const Note = sequelize.define(
  'note',
  { token: { type: DataTypes.TEXT, primaryKey: true }, id },
  { timestamps: false },
);
Note.build();
await sequelize.authenticate();

export default async (token) => {
  await Note.create({ token });
  const note = await Note.findByPk(token);
  return { echo: note.token, unique: [note.id] };
};
