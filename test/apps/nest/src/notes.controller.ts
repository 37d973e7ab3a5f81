import { Controller, Get, Query } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import { Type } from 'class-transformer';
import { IsInt, IsString, Max } from 'class-validator';
import type { Repository } from 'typeorm';
import { Note } from './note';

class Search {
  @IsString()
  user!: string;

  @Type(() => Number)
  @IsInt()
  @Max(100)
  limit = 20;
}

@Controller()
export class NotesController {
  constructor(@InjectRepository(Note) private readonly notes: Repository<Note>) {}

  @Get()
  list(@Query() { user, limit }: Search): Promise<Note[]> {
    return this.notes.find({ where: { author: user }, order: { id: 'ASC' }, take: limit });
  }

  @Get('check')
  async check(@Query('token') token: string) {
    const { id } = await this.notes.save(this.notes.create({ author: 'check', text: token }));
    const { text } = await this.notes.findOneByOrFail({ id });
    return { pid: process.pid, unique: [id], echo: text };
  }
}
