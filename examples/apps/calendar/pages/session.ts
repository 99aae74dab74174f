import {
  type CgiRequest,
  type CgiResponse,
  type Handler,
  redirect,
  runScript,
  type Script,
  withHeaders,
} from '../../shared/cgi.ts';
import type { Accounts, User } from '../objects/accounts.ts';
import type { Appointments } from '../objects/appointments.ts';
import type { People } from '../objects/people.ts';

/** All that a page behind the login may touch. */
export interface Session {
  user: User;
  people: People;
  appointments: Appointments;
}

type PrivatePage = (session: Session) => Script;

const COOKIE = 'calendar_session';
const ATTRIBUTES = 'Path=/; HttpOnly; SameSite=Lax';

export function logIn(accounts: Accounts, request: CgiRequest, user: User): CgiResponse {
  const cookie = `${COOKIE}=${accounts.startSession(user)}; ${ATTRIBUTES}`;
  return withHeaders(redirect(request, '/'), { 'Set-Cookie': cookie });
}

export function logOut(accounts: Accounts, request: CgiRequest): CgiResponse {
  accounts.endSession(request.cookie(COOKIE) ?? '');
  return withHeaders(redirect(request, '/login.cgi'), {
    'Set-Cookie': `${COOKIE}=; ${ATTRIBUTES}; Max-Age=0`,
  });
}

export function loginGuard(accounts: Accounts, open: (user: User) => Session): (page: PrivatePage) => Script {
  return (page) => {
    const handler: Handler = (request) => {
      const user = accounts.userOfSession(request.cookie(COOKIE) ?? '');
      return user ? runScript(page(open(user)), request) : redirect(request, '/login.cgi');
    };
    return { get: handler, post: handler };
  };
}
