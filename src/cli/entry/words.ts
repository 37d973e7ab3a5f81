const WORD = /(?:[^\s"']+|"[^"]*"|'[^']*'|["'])+/g;
const QUOTED = /"([^"]*)"|'([^']*)'/g;

/** Splits a command line at its spaces, outside quotes. Nothing is expanded. */
export function splitWords(line: string): string[] {
  return (line.match(WORD) ?? []).map((word) => word.replace(QUOTED, '$1$2'));
}

/** Whether sh would do more with a command line than split it. */
export function needsShell(line: string): boolean {
  const unquoted = line.replace(QUOTED, (_, double = '') => (/[$`\\]/.test(double as string) ? '$' : ''));
  return /[;&|<>()$`\\*?~#"'\n]/.test(unquoted);
}
