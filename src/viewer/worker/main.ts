/** The page's worker, which holds the graph and solves it. */

import { readFiles } from '../../../datasets/read.ts';
import { outputFormatOf, writeChunks } from '../../../datasets/write.ts';
import type { Opened, Reply, Request, Service } from '../protocol.ts';
import { nameOfFiles, stemOf } from '../names.ts';
import { Session } from '../session.ts';
import { inReadingOrder, unpack } from './unpack.ts';

let session: Session;
let isStopped = false;

function open(opened: Session): Opened {
  const { name, scene, before, warnings } = (session = opened);
  return { name, scene, before, warnings };
}

const service: Service = {
  async openFiles(files, format) {
    const texts = [];
    for (const file of inReadingOrder(files)) texts.push(await unpack(file));
    return open(new Session(readFiles(texts, { format }), nameOfFiles(texts)));
  },
  openSample: (name) => open(Session.ofSample(name)),
  optimize(choices) {
    isStopped = false;
    return session.optimize(choices, async (step) => {
      reply({ step });
      // Lets a request to stop come in.
      await new Promise((resume) => setTimeout(resume));
      return !isStopped;
    });
  },
  stop: () => void (isStopped = true),
  ellipses: () => session.ellipses(),
  describe: (item, when) => session.describe(item, when),
  worstEdge: (when) => session.worstEdge(when),
  save() {
    const { graph, name } = session;
    const { extensions, folder } = outputFormatOf(graph, {});
    const warnings: string[] = [];
    const onWarning = (warning: string) => void warnings.push(warning);
    const files = (folder?.files ?? [`${stemOf(name)}-solved${extensions[0]}`]).map((file) => {
      return new File(
        Array.from(writeChunks(graph, { file, onWarning }), (chunk) => chunk.slice()),
        file,
      );
    });
    return { files, warnings };
  },
};

function reply(message: Reply): void {
  postMessage(message);
}

addEventListener('message', async ({ data: { id, method, parameters } }: MessageEvent<Request>) => {
  try {
    reply({ id, result: await Reflect.apply(service[method], service, parameters) });
  } catch (error) {
    reply({ id, failure: error instanceof Error ? error.message : String(error) });
  }
});
