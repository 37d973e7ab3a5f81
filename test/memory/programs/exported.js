export let exported;

export function store(value) {
  exported = value;
}
