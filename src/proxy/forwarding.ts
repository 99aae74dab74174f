import type { HeaderList } from '../http/header-list.ts';
import type { BackendSet, Member } from './backend-set.ts';
import { Fault } from './fault.ts';
import type { Waiter } from './limiter.ts';
import { retarget } from './request-headers.ts';
import { type BackendRequest, type Flow, isRepeatable, type Receiver } from './transport/transport.ts';

export type Listener = Omit<Receiver, 'onConnect' | 'onBackendFree'>;

/** One request on its way to an app: it waits for a place, then tries the backends until one takes it. */
export class Forwarding implements Receiver, Waiter, Flow {
  member: Member | undefined;
  private readonly backends: BackendSet;
  private readonly request: BackendRequest;
  private readonly listener: Listener;
  private readonly failed: Member[] = [];
  private flow: Flow | undefined;
  private admitted = false;
  private answered = false;
  private repeated = false;
  private over = false;

  constructor(backends: BackendSet, request: BackendRequest, listener: Listener) {
    this.backends = backends;
    this.request = request;
    this.listener = listener;
  }

  start(): void {
    this.backends.limiter.enter(this);
  }

  admit(): void {
    if (this.over) return this.backends.limiter.leave();
    this.admitted = true;
    this.send(this.backends.pick(this.request.visit, this.failed) as Member);
  }

  refuse(): void {
    if (this.finish()) this.listener.onError(new Fault('backend-busy'));
  }

  resume(): void {
    if (!this.over) this.flow?.resume();
  }

  abort(): void {
    if (this.finish()) this.flow?.abort();
  }

  onConnect(flow: Flow): void {
    this.flow = flow;
    if (this.over) flow.abort();
  }

  onBackendFree(): void {
    if (!this.admitted) return;
    this.admitted = false;
    this.backends.limiter.leave();
  }

  onHead(status: number, headers: HeaderList): void {
    this.answered = true;
    if (this.member?.up === false) this.backends.recheck(this.member);
    if (!this.over) this.listener.onHead(status, headers);
  }

  onData(chunk: Buffer): boolean {
    return this.over || this.listener.onData(chunk);
  }

  onEnd(): void {
    if (this.finish()) this.listener.onEnd();
  }

  onError(fault: Fault): void {
    const next = this.over || this.answered ? undefined : this.nextAfter(fault);
    if (next) this.send(next);
    else if (this.finish()) this.listener.onError(fault);
  }

  /** Any request may go elsewhere if it was never sent. A repeatable one may be sent once more. */
  private nextAfter(fault: Fault): Member | undefined {
    const { backends, request, member } = this;
    if (fault.code === 'backend-unreachable' && member) {
      backends.mark(member, false);
      this.failed.push(member);
    } else if (fault.code === 'backend-closed' && !this.repeated && isRepeatable(request)) {
      this.repeated = true;
    } else return undefined;
    return backends.pick(request.visit, this.failed);
  }

  private send(member: Member): void {
    this.member = member;
    this.flow = undefined;
    const headers = retarget(this.request.headers, this.backends.app, member.backend);
    member.transport.send(
      headers === this.request.headers ? this.request : { ...this.request, headers },
      this,
    );
  }

  private finish(): boolean {
    if (this.over) return false;
    this.over = true;
    if (this.admitted) this.onBackendFree();
    else this.backends.limiter.withdraw(this);
    return true;
  }
}
