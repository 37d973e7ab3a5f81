// oxlint-disable typescript/consistent-type-imports -- Nest injects by the types of a constructor's parameters.
import { Injectable, UnauthorizedException, type CanActivate, type ExecutionContext } from '@nestjs/common';
import { JwtService } from '@nestjs/jwt';

@Injectable()
export class AuthGuard implements CanActivate {
  constructor(private readonly jwt: JwtService) {}

  async canActivate(context: ExecutionContext): Promise<boolean> {
    const request = context.switchToHttp().getRequest();
    try {
      request.user = await this.jwt.verifyAsync(request.headers.authorization?.replace('Bearer ', ''));
    } catch {
      throw new UnauthorizedException();
    }
    return true;
  }
}
