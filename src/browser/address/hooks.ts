import { type Hook, interceptCall, interceptGetter, interceptSetter } from '../intercept.ts';

export type Call = Hook<Element>;

export function intercept(owner: object, name: string, call: Call, accessor: 'get' | 'set' = 'set'): void {
  interceptCall(owner as Element, name, call);
  (accessor === 'get' ? interceptGetter : interceptSetter)(owner as Element, name, call);
}

/** Edits one argument if it is text or a URL. Anything else, such as a Request or a TrustedHTML, passes as it is. */
export function editArgument(index: number, edit: (text: string) => string): Call {
  return (_, args, original) => {
    const value = args[index];
    if (typeof value === 'string' || value instanceof URL) args[index] = edit(`${value}`);
    return original();
  };
}
