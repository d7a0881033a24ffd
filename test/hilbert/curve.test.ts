import { describe, expect, it } from 'vitest';
import { curveSide, hilbertPosition, PARTITION_ORDERS, partitionPosition } from '../../src/hilbert/curve.js';

function walk(order, side) {
  const cells = [];
  for (let row = 0; row < side; row++) {
    for (let column = 0; column < side; column++) cells[partitionPosition(order, side, row, column)] = [row, column];
  }
  return cells;
}

describe('the orders of partitions', () => {
  it.each(PARTITION_ORDERS)('%s visits each cell once', (order) => {
    expect(Object.keys(walk(order, 16)).map(Number)).toEqual([...Array(256).keys()]);
  });

  it('row and column go as they are named', () => {
    expect(walk('row', 2).join(' ')).toBe('0,0 0,1 1,0 1,1');
    expect(walk('column', 2).join(' ')).toBe('0,0 1,0 0,1 1,1');
  });

  it.each([2, 4, 8, 64])(
    'the Hilbert curve of side %i steps to a neighbour, and fills a quadrant at a time',
    (side) => {
      const cells = walk('hilbert', side);
      const steps = cells
        .slice(1)
        .map(([row, column], i) => Math.abs(row - cells[i][0]) + Math.abs(column - cells[i][1]));
      expect(new Set(steps)).toEqual(new Set([1]));
      for (let size = 2; size <= side; size *= 2) {
        const squares = cells.map((cell) => cell.map((x) => Math.floor(x / size)).join());
        expect(squares.every((square, i) => square === squares[i - (i % (size * size))])).toBe(true);
      }
    },
  );

  it('is exact on the largest matrix', () => {
    expect(hilbertPosition(2 ** 16, 2 ** 16 - 1, 0)).toBe(2 ** 32 - 1);
    expect([0, 1, 2, 3, 4, 5, 65536].map(curveSide)).toEqual([1, 1, 2, 4, 4, 8, 65536]);
  });
});
