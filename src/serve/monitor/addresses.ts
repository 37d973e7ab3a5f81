/** The warning for a generation that does not listen where the one before it did. */
export function describeAddressChange(
  before: readonly string[],
  after: readonly string[],
): string | undefined {
  const lost = before.filter((address) => !after.includes(address));
  if (lost.length === 0) return undefined;
  const gained = after.filter((address) => !before.includes(address));
  if (gained.length === 0) return `The service no longer listens on ${lost.join(', ')}.`;
  return (
    `The service has moved from ${lost.join(', ')} to ${gained.join(', ')}. ` +
    'A program that looks for a free port finds its own taken: give it a fixed one.'
  );
}
