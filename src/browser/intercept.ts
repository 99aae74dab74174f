export type Call = (self: Element, args: unknown[], original: () => unknown) => unknown;
type Callable = (...args: unknown[]) => unknown;

/** Runs `call` in place of a method, constructor or accessor. A proxy keeps its name, length and prototype. */
export function intercept(owner: object, name: string, call: Call, accessor: 'get' | 'set' = 'set'): void {
  const descriptor = Object.getOwnPropertyDescriptor(owner, name);
  if (!descriptor) return;
  const part = descriptor.set ? accessor : 'value';
  descriptor[part] = new Proxy(descriptor[part] as Callable, {
    apply: (target, self, args) => call(self, args, () => target.apply(self, args)),
    construct: (target, args, as) =>
      call(as as never, args, () => Reflect.construct(target, args, as)) as object,
  });
  Object.defineProperty(owner, name, descriptor);
}

/** Edits one argument if it is text or a URL. Anything else, such as a Request or a TrustedHTML, passes as it is. */
export function editArgument(index: number, edit: (text: string) => string): Call {
  return (_, args, original) => {
    const value = args[index];
    if (typeof value === 'string' || value instanceof URL) args[index] = edit(`${value}`);
    return original();
  };
}
