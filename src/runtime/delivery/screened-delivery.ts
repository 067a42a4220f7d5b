import type { Change } from '../../values/change.js';
import type { RowsRejected } from '../ports/rejection.js';
import type { Delivery, TargetChanges } from '../ports/sink.js';
import type { WiredTarget } from '../setup/wiring.js';
import type { DeadLetters } from './dead-letters.js';
import type { Outbox, PlacedChanges } from './outbox.js';

const SMALL_BYTES = 16 << 10;

interface Handed {
  readonly target: WiredTarget;
  readonly change: Change;
  readonly place: number;
}

/** A stretch of an outbox as a sink gets it: without the changes that are dead letters. */
export class ScreenedDelivery implements Delivery {
  /** How many changes the last pass over the parts gave. */
  changes = 0;
  private readonly handed = new WeakMap<object, Handed>();
  private readonly obsolete = new Set<number>();

  constructor(
    private readonly outbox: Outbox,
    private readonly start: number,
    readonly sequence: number,
    private readonly targets: readonly WiredTarget[],
    private readonly deadLetters: DeadLetters,
  ) {}

  get isSmall(): boolean {
    return this.sequence - this.start <= SMALL_BYTES;
  }

  *parts(): Generator<readonly TargetChanges[]> {
    this.changes = 0;
    for (const part of this.outbox.read(this.start, this.sequence)) {
      const runs = this.screenPart(part);
      if (runs.length > 0) yield runs;
    }
  }

  /** Makes dead letters of rejected rows. False when none of them may become one. */
  setAside({ rejections }: RowsRejected): boolean {
    let any = false;
    for (const rejection of rejections) {
      const handed = this.handed.get(rejection.subject);
      if (!handed?.target.keepsDeadLetters) continue;
      this.deadLetters.add(handed.target, handed.change, handed.place, rejection);
      any = true;
    }
    return any;
  }

  /** The target has taken the delivery, and with it newer versions of some letters' rows. */
  removeObsoleteLetters(): void {
    for (const id of this.obsolete) this.deadLetters.remove(id);
  }

  /** Neighbouring runs of one target come joined. */
  private screenPart(part: readonly PlacedChanges[]): TargetChanges[] {
    const runs: { target: number; changes: Change[]; places?: number[] }[] = [];
    for (const run of part) {
      const { target } = run;
      const last = runs.at(-1)?.target === target ? runs.at(-1) : undefined;
      const places = this.targets[target].key.length > 0 ? undefined : (last?.places ?? []);
      const changes = this.screen(run, places);
      this.changes += changes.length;
      if (last) for (const change of changes) last.changes.push(change);
      else if (changes.length > 0) runs.push({ target, changes, places });
    }
    return runs;
  }

  /** Adds to `places` that of each change which passes. */
  private screen(
    { target: index, changes, firstPlace }: PlacedChanges,
    places?: number[],
  ): Change[] {
    const target = this.targets[index];
    // Letters outlive the option that let them be made.
    const hasLetters = this.deadLetters.count > 0;
    if (!target.keepsDeadLetters && !hasLetters) {
      if (places) for (let i = 0; i < changes.length; i++) places.push(firstPlace + i);
      return changes;
    }
    return changes.filter((change, i) => {
      const place = firstPlace + i;
      const letter = hasLetters ? this.deadLetters.find(target, change.row, place) : undefined;
      if (letter && place <= letter[1]) return false;
      if (letter) this.obsolete.add(letter[0]);
      this.handed.set(change.row, { target, change, place });
      places?.push(place);
      return true;
    });
  }
}
