export interface User {
  /** What they sign in with. */
  name: string;
  displayName: string;
  email: string | undefined;
  groups: string[];
}

/** A user at one browser, or behind one script. */
export interface Person {
  user: User;
  /** Stands for the user in cookie names and ETags, and gives the name away to nobody. */
  tag: string;
  /** Lasts from one sign-in to the next. Absent where the gateway keeps no session. */
  sessionId?: string | undefined;
  /** Kept only if an app needs it. */
  password?: string | undefined;
}

const LONGEST_FACT = 256;

/** A fact goes into headers, pages and a cookie, so it is one short line. */
function line(text: string | undefined): string | undefined {
  return (
    text
      ?.replace(/\p{Cc}/gu, ' ')
      .trim()
      .slice(0, LONGEST_FACT) || undefined
  );
}

/** Undefined for a name that would have to be changed to be used: it might then be someone else's. */
export function userFrom(
  facts: Partial<Omit<User, 'displayName'>> & { displayName?: string },
): User | undefined {
  const name = facts.name?.normalize();
  if (name === undefined || line(name) !== name) return undefined;
  return {
    name,
    displayName: line(facts.displayName) ?? name,
    email: line(facts.email),
    groups: [...new Set(facts.groups?.map((group) => group.normalize()))].filter((one) => line(one) === one),
  };
}
