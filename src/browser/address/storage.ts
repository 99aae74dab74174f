/** Gives the app's scripts a `localStorage` and a `sessionStorage` of their own. See `app-storage.ts`. */
import { guarded, interceptCall, interceptGetter } from '../intercept.ts';
import { AppStorage, type Store } from './app-storage.ts';
import { forApp, withMembers } from './hooks.ts';

const METHODS = { getItem: 1, setItem: 2, removeItem: 1, key: 1, clear: 0 } as const;

/** `storage.name` and `Object.keys(storage)` reach stored values, but never hide a method (Web IDL 3.9). */
function viewOf(real: Storage, own: AppStorage): Storage {
  const isKey = (name: string | symbol): name is string =>
    typeof name === 'string' && !(name in Storage.prototype);
  const has = (name: string | symbol): name is string => isKey(name) && own.getItem(name) !== null;
  const store = (name: string | symbol, value: unknown): boolean => {
    if (typeof name === 'string') own.setItem(name, `${value}`);
    return true;
  };
  return new Proxy(Object.create(Object.getPrototypeOf(real)) as Storage, {
    get: (target, name, view) =>
      isKey(name) ? (own.getItem(name) ?? undefined) : Reflect.get(target, name, view),
    set: (_, name, value) => store(name, value),
    defineProperty: (_, name, { value }) => store(name, value),
    has: (target, name) => has(name) || name in target,
    deleteProperty: (_, name) => {
      if (isKey(name)) own.removeItem(name);
      return true;
    },
    ownKeys: () => own.keys().filter(isKey),
    getOwnPropertyDescriptor: (_, name) =>
      has(name)
        ? { value: own.getItem(name), writable: true, enumerable: true, configurable: true }
        : undefined,
  });
}

export function separateStorage(tag: string): void {
  const { getItem, setItem, removeItem } = Storage.prototype;
  const views = new Map<unknown, Storage>();
  const behind = new Map<unknown, { real: Storage; own: AppStorage }>();

  const viewFor = (real: Storage): Storage => {
    let view = views.get(real);
    if (view) return view;
    const store: Store = {
      getItem: getItem.bind(real),
      setItem: setItem.bind(real),
      removeItem: removeItem.bind(real),
      keys: () => Object.keys(real),
      count: () => real.length,
    };
    const own = new AppStorage(store, tag);
    view = viewOf(real, own);
    views.set(real, view);
    behind.set(view, { real, own });
    return view;
  };
  for (const name of ['localStorage', 'sessionStorage'])
    interceptGetter(
      window,
      name,
      forApp((_, __, original) => viewFor(original() as Storage)),
    );

  // Not hooks: a full store must throw at the app, and the browser's own functions refuse a view.
  for (const [name, count] of Object.entries(METHODS) as [keyof typeof METHODS, number][]) {
    const method = new Proxy(Storage.prototype[name], {
      apply(original, self, args: unknown[]): unknown {
        const { own, real = self } = behind.get(self) ?? {};
        if (!own || args.length < count) return Reflect.apply(original, real, args);
        return Reflect.apply(own[name], own, args.slice(0, count).map(String));
      },
    });
    Object.defineProperty(Storage.prototype, name, { value: method });
  }
  interceptGetter(
    Storage.prototype,
    'length',
    (self, _, original) => behind.get(self)?.own.keys().length ?? original(),
  );

  const show = (event: StorageEvent, members: Partial<StorageEvent>): StorageEvent => {
    for (const [name, value] of Object.entries(members)) Object.defineProperty(event, name, { value });
    return event;
  };
  interceptCall(window, 'StorageEvent', (_, args, original) => {
    const view = (args[1] as StorageEventInit | undefined)?.storageArea;
    const real = behind.get(view)?.real;
    if (!real) return original();
    args[1] = withMembers(args[1], { storageArea: real });
    return show(original() as StorageEvent, { storageArea: view });
  });
  const onStorage = (event: StorageEvent): void => {
    if (!event.isTrusted || !event.storageArea) return;
    const storageArea = viewFor(event.storageArea);
    const change = behind.get(storageArea)?.own.changeFor(event);
    if (change) show(event, { ...change, storageArea });
    else event.stopImmediatePropagation();
  };
  addEventListener('storage', guarded(onStorage), true);
}
