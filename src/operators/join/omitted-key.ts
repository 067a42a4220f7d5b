import type { JoinNode } from '../../plan/nodes.js';
import type { Row, Value } from '../../values/value.js';
import { isExactInKey } from '../rows/codecs.js';

/**
 * The columns of the join key that one input's rows are stored without. A row is only ever read for
 * a partner, which has the same values there.
 */
export class OmittedKey {
  readonly columns: readonly number[];
  private readonly partnerColumns: readonly number[];

  constructor(node: JoinNode, input: number) {
    const keys = [node.leftKey, node.rightKey];
    const isOmitted = (_: number, part: number): boolean => {
      const types = node.inputs.map(({ columns }, side) => columns[keys[side][part]].type);
      return node.compact === true && types.every(isExactInKey);
    };
    this.columns = keys[input].filter(isOmitted);
    this.partnerColumns = keys[1 - input].filter(isOmitted);
  }

  /** Completes a row that has been read, in place. */
  restore(stored: Row, partner: Row): void {
    const { columns, partnerColumns } = this;
    for (let i = 0; i < columns.length; i++)
      (stored as Value[])[columns[i]] = partner[partnerColumns[i]];
  }
}
