// What Node knows of its own options, tracing and inspector, without loading the modules for them.
import { internalBinding, internalModule, unknownRuntime } from './node.js';

/** As given on the command line or in NODE_OPTIONS. */
export function optionValue<T = unknown>(flag: string): T {
  const { getOptionValue } = internalModule<{ getOptionValue?: (name: string) => T }>('internal/options');
  if (typeof getOptionValue !== 'function') throw unknownRuntime('its options cannot be read');
  return getOptionValue(flag);
}

export function isTracing(): boolean {
  const { getEnabledCategories } = internalBinding<{ getEnabledCategories?(): string | undefined }>(
    'trace_events',
  );
  return Boolean(getEnabledCategories?.());
}

export function isInspectorOpen(): boolean {
  return (
    process.features.inspector && Boolean(internalBinding<{ url(): string | undefined }>('inspector').url())
  );
}
