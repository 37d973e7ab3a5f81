import { Module, ValidationPipe } from '@nestjs/common';
import { ConfigModule, ConfigService } from '@nestjs/config';
import { NestFactory } from '@nestjs/core';
import { JwtModule } from '@nestjs/jwt';
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { TerminusModule } from '@nestjs/terminus';
import { TypeOrmModule } from '@nestjs/typeorm';
import helmet from 'helmet';
import { Note, User } from './entities.js';
import { HealthController } from './health.controller.js';
import { NotesController } from './notes.controller.js';

@Module({
  imports: [
    ConfigModule.forRoot({ isGlobal: true }),
    JwtModule.registerAsync({
      inject: [ConfigService],
      useFactory: (config: ConfigService) => ({ secret: config.getOrThrow<string>('JWT_SECRET') }),
    }),
    TypeOrmModule.forRootAsync({
      inject: [ConfigService],
      useFactory: (config: ConfigService) => ({
        type: 'postgres',
        url: config.getOrThrow<string>('POSTGRES_URL'),
        entities: [Note, User],
      }),
    }),
    TypeOrmModule.forFeature([Note]),
    TerminusModule,
  ],
  controllers: [NotesController, HealthController],
})
class AppModule {}

const app = await NestFactory.create(AppModule);
app.use(helmet());
app.useGlobalPipes(new ValidationPipe({ transform: true }));
app.enableShutdownHooks();
const description = new DocumentBuilder().setTitle('Notes').addBearerAuth().build();
SwaggerModule.setup('api', app, () => SwaggerModule.createDocument(app, description));
await app.listen(process.env.PORT ?? 3000, '127.0.0.1');
