import { emptyInts, ints, lengthened, type Ints } from '../../../../blockmatrix/wasm/assembly/arrays.ts';
import { allocate } from '../../../../blockmatrix/wasm/assembly/host.ts';

/** What the edges of one type share. `KIND` of ../linear-edges.ts has the offsets of the first two. */
export class Kind {
  /** The records for the next kernel call. */
  list!: usize;
  count!: i32;
  /** An edge's record is followed by its drift, its bias and its term. */
  recordBytes!: i32;
  termBytes!: i32;
}

/** The start of an edge's record: `EDGE_WEIGHT` and `EDGE_CHI2` of graph/trace/edge-kernels.ts. */
@unmanaged
export class EdgeRecord {
  weight!: f64;
  chi2!: f64;
}

/** An edge, in the list of one of its vertices. They lie just before its record, the first last. */
@unmanaged
export class End {
  next!: usize;
  edge!: i32;
  vertex!: i32;
  /** Whether the edge is in the factor, with this vertex as a variable. */
  isFree!: i32;
}

@unmanaged
export class Edge {
  /** As errors.ts last found them, or zero. */
  chi2!: f64;
  drift!: f64;
  bias!: f64;
  record!: EdgeRecord;
  kind!: Kind;
  arity!: i32;
  /** The last selection that had it. */
  selection!: i32;
  isInFactor!: bool;
  /** Whether its term has been made or linked since it was last measured. */
  isUnmeasured!: bool;

  @inline end(position: i32): End {
    return changetype<End>(changetype<usize>(this.record) - usize(position + 1) * offsetof<End>());
  }

  /** Where the kernel that measures leaves its drift and its bias. */
  @inline get results(): usize {
    return changetype<usize>(this.record) + this.kind.recordBytes;
  }

  @inline get term(): usize {
    return this.results + 16;
  }
}

const EDGE_BYTES = 48;

/** The linearised edges, and a *selection* of them, each once, that is being worked on. */
export class Edges {
  /** Every edge's index is below this. */
  capacity: i32 = 0;
  selected: Ints = ints(0);
  /** Those before this one are done with. */
  firstFresh: i32 = 0;
  /** The number of the selection. */
  selection: i32 = 0;
  private entries: usize = 0;
  private unmeasured: Ints = ints(0);
  /** By vertex, the address of its first `End`. */
  private firstEnd: Ints = ints(0);
  /** Their addresses. */
  private kinds: Ints = ints(0);
  private records: Ints = ints(0);

  /** It ends the selection. */
  reserve(capacity: i32): void {
    const entries = allocate(f64(capacity) * EDGE_BYTES);
    memory.fill(entries, 0, usize(capacity) * EDGE_BYTES);
    memory.copy(entries, this.entries, usize(this.capacity) * EDGE_BYTES);
    this.entries = entries;
    this.capacity = capacity;
    const unmeasuredCount = this.unmeasured.length;
    this.unmeasured = lengthened(this.unmeasured, capacity);
    this.unmeasured.length = unmeasuredCount;
    this.selected = emptyInts(capacity);
    this.records = emptyInts(capacity);
    this.startSelection();
  }

  reserveVertices(capacity: i32): void {
    this.firstEnd = lengthened(this.firstEnd, capacity);
  }

  @inline at(index: i32): Edge {
    return changetype<Edge>(this.entries + usize(index) * EDGE_BYTES);
  }

  addKind(): Kind {
    const kind: Kind = { list: 0, count: 0, recordBytes: 0, termBytes: 0 };
    const count = this.kinds.length;
    this.kinds = lengthened(this.kinds, count + 1);
    this.kinds[count] = changetype<i32>(kind);
    return kind;
  }

  /** Its ends must have their vertices. */
  add(index: i32, record: EdgeRecord, kind: Kind, arity: i32): void {
    const edge = this.at(index);
    edge.record = record;
    edge.kind = kind;
    edge.arity = arity;
    for (let position = 0; position < arity; position++) {
      const end = edge.end(position);
      end.edge = index;
      end.isFree = 0;
      end.next = this.firstEnd[end.vertex];
      this.firstEnd[end.vertex] = changetype<i32>(end);
    }
  }

  /** O(edges of its vertices). */
  remove(index: i32): void {
    const edge = this.at(index);
    for (let position = 0; position < edge.arity; position++) {
      const end = edge.end(position);
      let pointer = changetype<usize>(this.firstEnd) + 4 * usize(end.vertex);
      while (load<End>(pointer) !== end) pointer = load<usize>(pointer);
      store<usize>(pointer, end.next);
    }
  }

  @inline noteUnmeasured(index: i32): void {
    if (!this.at(index).isUnmeasured) this.unmeasured.push(index);
    this.at(index).isUnmeasured = true;
  }

  startSelection(): void {
    this.selection++;
    this.selected.length = 0;
    this.firstFresh = 0;
  }

  @inline select(index: i32): void {
    if (this.at(index).selection !== this.selection) this.selected.push(index);
    this.at(index).selection = this.selection;
  }

  /** The vertex's edges: all, or those in the factor. Only so many of its latest are looked at. */
  selectAround(vertex: i32, takesAll: bool, most: i32 = 0x7fffffff): void {
    for (let end = usize(this.firstEnd[vertex]); end !== 0 && most-- > 0; end = changetype<End>(end).next) {
      const index = changetype<End>(end).edge;
      if (takesAll || this.at(index).isInFactor) this.select(index);
    }
  }

  selectUnmeasured(): void {
    const unmeasured = this.unmeasured;
    for (let at = 0; at < unmeasured.length; at++) {
      this.at(unmeasured[at]).isUnmeasured = false;
      if (this.at(unmeasured[at]).isInFactor) this.select(unmeasured[at]);
    }
    unmeasured.length = 0;
  }

  /** Sorts the records of a list of edges, from `first` on, into the lists of their kinds. */
  enlist(edges: Ints, first: i32): void {
    const count = edges.length;
    const kinds = this.kinds;
    for (let at = 0; at < kinds.length; at++) changetype<Kind>(kinds[at]).count = 0;
    for (let at = first; at < count; at++) this.at(edges[at]).kind.count++;
    let end = changetype<usize>(this.records);
    for (let at = 0; at < kinds.length; at++) {
      const kind = changetype<Kind>(kinds[at]);
      kind.list = end += 4 * usize(kind.count);
    }
    for (let at = count - 1; at >= first; at--) {
      const edge = this.at(edges[at]);
      edge.kind.list -= 4;
      store<EdgeRecord>(edge.kind.list, edge.record);
    }
  }
}
