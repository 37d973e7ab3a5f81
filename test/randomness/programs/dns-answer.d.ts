export function answerWithId(query: Buffer): Buffer;
