import { Controller, Get, Query, UseGuards } from '@nestjs/common';
import { ApiBearerAuth, ApiOkResponse } from '@nestjs/swagger';
import { InjectRepository } from '@nestjs/typeorm';
import { Type } from 'class-transformer';
import { IsInt, IsString, Max } from 'class-validator';
import type { Repository } from 'typeorm';
import { AuthGuard } from './auth.guard.js';
import { Note } from './entities.js';

class Search {
  @IsString()
  user!: string;

  @Type(() => Number)
  @IsInt()
  @Max(100)
  limit = 20;
}

@ApiBearerAuth()
@UseGuards(AuthGuard)
@Controller('notes')
export class NotesController {
  constructor(@InjectRepository(Note) private readonly notes: Repository<Note>) {}

  @Get()
  @ApiOkResponse({ type: [Note] })
  list(@Query() { user, limit }: Search): Promise<Note[]> {
    const where = { author: { name: user } };
    return this.notes.find({ where, relations: { author: true }, order: { id: 'ASC' }, take: limit });
  }
}
