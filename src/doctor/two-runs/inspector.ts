// What only the inspector can hand to a program. A session within the thread opens no port, and answers at once.
import { Session } from 'node:inspector';

interface Remote {
  objectId?: string;
}

interface Property {
  name: string;
  value?: Remote;
}

interface Properties {
  internalProperties?: Property[];
  privateProperties?: Property[];
}

interface CallFrame {
  location: { scriptId: string };
  scopeChain: { type: string; object: Remote }[];
  this: Remote;
}

/** Values cross between the program and the protocol in this global. */
const SLOT = 'forkall.inspected';
const SLOT_SOURCE = `globalThis[Symbol.for('${SLOT}')]`;

export class Inspector {
  readonly #session = new Session();
  readonly #slot: { value?: unknown } = {};
  readonly #slotId: string;

  constructor() {
    this.#session.connect();
    Reflect.set(globalThis, Symbol.for(SLOT), this.#slot);
    this.#slotId = this.#post<{ result: Remote }>('Runtime.evaluate', {
      expression: SLOT_SOURCE,
    }).result.objectId!;
    Reflect.deleteProperty(globalThis, Symbol.for(SLOT));
  }

  /** Every live object that inherits from `Object.prototype`, functions included. */
  allObjects(): object[] {
    const prototypeObjectId = this.#send(Object.prototype);
    const { objects } = this.#post<{ objects: Remote }>('Runtime.queryObjects', { prototypeObjectId });
    return this.#receive(objects) as object[];
  }

  /** An object's private fields, such as `#id`, and its internal slots, such as `[[PromiseResult]]`. */
  hiddenFields(object: object, isWanted: (name: string) => boolean): [name: string, value: unknown][] {
    const { internalProperties = [], privateProperties = [] } = this.#post<Properties>(
      'Runtime.getProperties',
      {
        objectId: this.#send(object),
        ownProperties: true,
        nonIndexedPropertiesOnly: true,
      },
    );
    return [...internalProperties, ...privateProperties]
      .filter(({ name, value }) => value !== undefined && isWanted(name))
      .map(({ name, value }) => [name, this.#receive(value!)]);
  }

  /** The variables of each scope around a function or a suspended generator, innermost first. */
  scopesOf(fn: object): Record<string, unknown>[] {
    const scopes = this.hiddenFields(fn, (name) => name === '[[Scopes]]')[0]?.[1] ?? [];
    return Array.from(scopes as { object: Record<string, unknown> }[], ({ object }) => object);
  }

  /** The script and the variables of each call on this thread's stack. */
  calls(): [file: string, variables: Record<string, unknown>][] {
    const files = new Map<string, string>();
    const calls: [string, Record<string, unknown>][] = [];
    this.#session.on('Debugger.scriptParsed', ({ params }) => files.set(params.scriptId, params.url));
    this.#session.once('Debugger.paused', ({ params }) => {
      for (const { location, scopeChain, this: self } of params.callFrames as CallFrame[]) {
        const file = files.get(location.scriptId) ?? '';
        const scopes = scopeChain.filter(({ type }) => ['local', 'block', 'catch', 'module'].includes(type));
        for (const { object } of scopes) calls.push([file, this.#receive(object) as Record<string, unknown>]);
        if (self.objectId !== undefined) calls.push([file, { this: this.#receive(self) }]);
      }
      this.#post('Debugger.resume', {});
    });
    this.#post('Debugger.enable', {});
    // oxlint-disable-next-line no-debugger
    debugger;
    this.#post('Debugger.disable', {});
    if (calls.length === 0) throw new Error('The inspector did not show the stack.');
    return calls;
  }

  /** After a snapshot, V8 follows every object that it moves, which makes each collection several times as slow. */
  forgetObjectIds(): void {
    this.#post('HeapProfiler.disable', {});
  }

  close(): void {
    this.#session.disconnect();
  }

  #send(value: object): string {
    this.#slot.value = value;
    return this.#callOnSlot('function () { return this.value; }').objectId!;
  }

  #receive(remote: Remote): unknown {
    this.#callOnSlot('function (value) { this.value = value; }', remote);
    return this.#slot.value;
  }

  #callOnSlot(functionDeclaration: string, ...args: Remote[]): Remote {
    const params = { objectId: this.#slotId, functionDeclaration, arguments: args };
    return this.#post<{ result: Remote }>('Runtime.callFunctionOn', params).result;
  }

  #post<Result>(method: string, params: object): Result {
    let answer: [Error | null, unknown] = [new Error(`The inspector did not answer ${method}.`), undefined];
    this.#session.post(method, params, (error, result) => (answer = [error, result]));
    if (answer[0] !== null) throw answer[0];
    return answer[1] as Result;
  }
}
