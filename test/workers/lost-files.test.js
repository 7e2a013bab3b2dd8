import { expect, test, vi } from 'vitest';
import { finish } from '../../src/core/work.ts';
import { Mount } from '../../src/disk/mount.ts';
import { FORMATS } from '../../src/formats/registry.ts';
import { AddedApi } from '../../src/workers/api/added.ts';
import { SavingApi } from '../../src/workers/api/saving.ts';
import { AddedFile } from '../../src/workers/blob-source.ts';
import { Session } from '../../src/workers/session.ts';
import { apply, bytesOf, file, idOf, make, open, sha256 } from '../support/images.js';

const NAMES = ['a', 'b', 'c', 'd', 'e', 'f', 'g'];
const LOST = ['b', 'c', 'd', 'g'];

const settingsOf = ({ id }) => (id.startsWith('fat') ? { size: 2 ** 21 } : {});

function withLostFiles(format) {
  const session = new Session(make(format, settingsOf(format), []), {}, () => undefined);
  vi.spyOn(session, 'explore').mockImplementation(() => undefined);
  const nodes = NAMES.map((name) =>
    LOST.includes(name)
      ? { name, content: Object.assign(new AddedFile(new File([new Uint8Array(90_000)], name)), { lost: true }) }
      : file(name, name.repeat(900)),
  );
  return { session, nodes };
}

test.each(FORMATS.filter(({ maker }) => maker).map((format) => [format.id, format]))(
  '%s removes many files in one step as it does one by one',
  (_, format) => {
    const image = make(
      format,
      settingsOf(format),
      NAMES.map((name) => file(name, name.repeat(900))),
    );
    const [single, together] = [open(bytesOf(image)), open(bytesOf(image))];
    for (const name of LOST) apply(single, { kind: 'remove', entry: idOf(single, `/${name}`) });
    const [entry, ...others] = LOST.map((name) => idOf(together, `/${name}`));
    apply(together, { kind: 'remove', entry, others });
    expect(sha256(bytesOf(together.image))).toBe(sha256(bytesOf(single.image)));
  },
);

test('lost files are dropped with one survey, and what is left of them is no damage', async () => {
  const { session, nodes } = withLostFiles(FORMATS.find(({ id }) => id === 'fat'));
  finish(session.disk.runSurvey());
  apply(session.editor, { kind: 'add', parent: 0, nodes });
  const [added, saving] = [new AddedApi(session), new SavingApi(session)];
  await expect(saving.prepare({})).rejects.toThrow('“b” has changed');
  const surveys = vi.spyOn(Mount.prototype, 'surveyStage');
  await added.drop();
  expect(surveys).toHaveBeenCalledTimes(1);
  expect(await added.lost()).toEqual([]);
  expect(saving.release((await saving.prepare({})).id)).toBe(0);
});
