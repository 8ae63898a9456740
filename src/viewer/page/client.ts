import type { Frame } from '../model.ts';
import type { Reply, Request, Service } from '../protocol.ts';

/** The page's end of the line to its worker. */
export class Client {
  onStep?: (frame: Frame) => void;
  private readonly worker: Worker;
  private readonly waiting = new Map<number, { resolve(result: never): void; reject(error: Error): void }>();
  private requests = 0;
  private breakdown?: Error;

  constructor(source: string) {
    this.worker = new Worker(URL.createObjectURL(new Blob([source], { type: 'text/javascript' })));
    this.worker.onmessage = ({ data }: MessageEvent<Reply>) => this.receive(data);
    this.worker.onerror = ({ message }) => {
      this.breakdown = new Error(`The solver cannot run in this browser: ${message ?? 'its worker did not start'}`);
      for (const { reject } of this.waiting.values()) reject(this.breakdown);
    };
  }

  call<Method extends keyof Service>(
    method: Method,
    ...parameters: Parameters<Service[Method]>
  ): Promise<Awaited<ReturnType<Service[Method]>>> {
    return new Promise((resolve, reject) => {
      if (this.breakdown) throw this.breakdown;
      const request: Request = { id: ++this.requests, method, parameters };
      this.waiting.set(request.id, { resolve, reject });
      this.worker.postMessage(request);
    });
  }

  private receive(reply: Reply): void {
    if ('step' in reply) return this.onStep?.(reply.step);
    const caller = this.waiting.get(reply.id);
    this.waiting.delete(reply.id);
    if ('failure' in reply) caller?.reject(new Error(reply.failure));
    else caller?.resolve(reply.result as never);
  }
}
