/** Deliberate bugs, which show that the soak can fail. None has any effect until a process dies. */
import { execFileSync } from 'node:child_process';
import { cpSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { temporaryDirectory } from '../../test/support/temporary-directory.js';

const ROOT = fileURLToPath(new URL('../../', import.meta.url));
const NOT_COPIED = /^(?:\..*|node_modules|dist|test|bench|docs|tailrace-state)$/;

export interface Bug {
  readonly name: string;
  readonly file: string;
  readonly right: string;
  readonly wrong: string;
}

export const BUGS: readonly Bug[] = [
  {
    name: 'A start forgets what was committed but not delivered',
    file: 'src/runtime/delivery/sink-runner.ts',
    right: 'this.delivered = this.outbox.durable.tail;',
    wrong: 'this.delivered = this.outbox.durable.deliverable;',
  },
  {
    name: 'A sink does not ask its target what it has applied',
    file: 'src/connectors/jdbc/sink/sink.ts',
    right: 'this.appliedSequence = progress?.position.delivered;',
    wrong: 'this.appliedSequence = undefined;',
  },
  {
    name: 'A start leaves out the removals in the journal',
    file: 'assembly/cache/journal.ts',
    right: 'if (added === ABSENT) vacate(slot);',
    wrong: 'if (added === ABSENT) continue;',
  },
];

export function patchedSource({ name, file, right, wrong }: Bug): string {
  const parts = readFileSync(join(ROOT, file), 'utf8').split(right);
  if (parts.length === 2) return parts.join(wrong);
  throw new Error(`The bug "${name}" no longer applies: ${file} must hold "${right}" once.`);
}

/** Builds a copy of the sources with the bug in it, and gives the path of its command. */
export function buildWith(bug: Bug): string {
  const copy = temporaryDirectory();
  for (const name of readdirSync(ROOT).filter((each) => !NOT_COPIED.test(each))) {
    cpSync(join(ROOT, name), join(copy, name), { recursive: true });
  }
  symlinkSync(join(ROOT, 'node_modules'), join(copy, 'node_modules'));
  writeFileSync(join(copy, bug.file), patchedSource(bug));
  for (const script of ['build:wasm', 'build:js']) {
    execFileSync('npm', ['run', '--silent', script], { cwd: copy, stdio: 'inherit' });
  }
  return join(copy, 'dist/cli/main.js');
}
