import { randomUUID } from 'node:crypto';
import { BeforeInsert, Column, CreateDateColumn, Entity, PrimaryColumn } from 'typeorm';

@Entity('nest_notes')
export class Note {
  @PrimaryColumn()
  id!: string;

  @Column()
  author!: string;

  @Column()
  text!: string;

  @CreateDateColumn()
  created!: Date;

  @BeforeInsert()
  chooseId(): void {
    this.id = randomUUID();
  }
}
