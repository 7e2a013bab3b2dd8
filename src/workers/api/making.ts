import { planConversion, type Loss } from '../../analysis/convert.ts';
import { faultsIn } from '../../core/bytes/chunked.ts';
import { totalLength } from '../../core/bytes/source.ts';
import { walkNodes } from '../../core/model/rewrite.ts';
import { createImage } from '../../disk/editing/create.ts';
import type { Fact, Maker, Setting, Settings } from '../../core/model/format.ts';
import { Refusal } from '../../core/refusal.ts';
import { finish, type Work } from '../../core/work.ts';
import { detect } from '../../disk/detect.ts';
import { FILE_SYSTEMS, formatById, FORMATS } from '../../formats/registry.ts';
import { blobOf, type AsyncWork } from '../blobs.ts';
import { checkAdded } from '../lost-files.ts';
import { handOver, type HandedOver } from '../opening/splice.ts';
import type { Session } from '../session.ts';
import { showDamage } from './containers.ts';

export interface FormatInfo {
  readonly id: string;
  readonly title: string;
  /** Only a file system can sit in a partition. */
  readonly isFileSystem: boolean;
  readonly maker?: { readonly settings: readonly Setting[]; readonly extension: string };
}

export const catalog = (): FormatInfo[] =>
  FORMATS.map((format) => {
    const { id, title, maker } = format;
    return {
      id,
      title,
      isFileSystem: FILE_SYSTEMS.includes(format),
      maker: maker && { settings: maker.settings, extension: maker.extension },
    };
  });

function makerOf(formatId: string): Maker {
  const maker = formatById(formatId)?.maker;
  if (!maker) throw new Refusal(`Images of the format ${formatId} cannot be made.`);
  return maker;
}

export const newImage = (formatId: string, settings: Settings): Blob =>
  finish(blobOf(finish(createImage(makerOf(formatId), settings))));

/** Conversion to another format. The result is a new image; the open one stays as it is. */
export class ConvertingApi {
  constructor(private readonly session: Session) {}

  private *plan(mountNumber: number, formatId: string): Work<ReturnType<typeof planConversion>> {
    const mount = this.session.disk.mounts[mountNumber];
    yield* mount.volume.deepScan?.purpose === 'integrity' ? mount.runScan() : mount.runSurvey();
    showDamage(this.session);
    return planConversion(mount, makerOf(formatId).traits);
  }

  async preview(
    mount: number,
    formatId: string,
  ): Promise<{ files: number; losses: readonly Loss[]; forecast: Fact[] }> {
    const { files, losses, nodes } = await this.session.run('Preparing a preview', this.plan(mount, formatId));
    return { files, losses, forecast: makerOf(formatId).forecast?.(nodes) ?? [] };
  }

  convert(mount: number, formatId: string, settings: Settings): Promise<HandedOver> {
    const { editor } = this.session;
    const planned = this.plan(mount, formatId);
    async function* work(): AsyncWork<HandedOver> {
      const { nodes } = yield* planned;
      const image = yield* createImage(makerOf(formatId), settings, nodes);
      const { format, reason } = detect(image, {}, false);
      if (format.id !== formatId)
        throw new Refusal(`The result would be read as ${format.title}, not as it was written. ${reason}`);
      // Afterwards, and on the whole image: a format that mixes the content with other bytes has copied it by now.
      yield* checkAdded(editor, [editor.image]);
      const content = yield* handOver(image, editor.image.base);
      const faults = [...walkNodes(nodes)].flatMap(({ node }) => (node.content ? faultsIn(node.content) : []));
      return { content, damaged: totalLength(faults) };
    }
    return this.session.run('Converting', work());
  }
}
