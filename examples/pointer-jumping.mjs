// The root of each vertex in a forest whose edges lead from child to parent.
//
// A vertex asks the one that it points at where that points, and then points there too. Each such round takes two
// supersteps and doubles the jump, so a chain of a million takes about 40. Pull/Reduce/Apply cannot say this, as the
// messages follow no edge. A vertex on a cycle has no root, and the run may then end at its cap.
//
//   mosaic run ./examples/pointer-jumping.mjs forest.txt --output roots.tsv

import { definePregel } from 'mosaic-graph';

export default definePregel({
  name: 'pointer-jumping',
  type: 'vertex',
  maxSupersteps: 80,
  init: (vertex) => vertex.order,
  compute(vertex, messages, run) {
    if (run.superstep % 2 === 1) {
      for (const asker of messages) vertex.send(asker, vertex.value);
    } else {
      const first = run.superstep === 0 && vertex.outDegree > 0;
      const pointer = first ? run.orderAt(vertex.target(0)) : (messages.at(0) ?? vertex.value);
      // Only a root answers with itself.
      if (pointer !== vertex.value) vertex.send(run.indexAt(pointer), vertex.index);
      vertex.value = pointer;
    }
    vertex.voteToHalt();
  },
});
