export * from '../../helpers/wait.ts';
