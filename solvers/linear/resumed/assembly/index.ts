/**
 * The passes over the edges of a resumed linearisation. They work in place, on a `State` that stays in the arena, as does all
 * that they allocate, but for the lists of `drifted` and `biased`.
 */

import type { Doubles, Ints } from '../../../../blockmatrix/wasm/assembly/arrays.ts';
import { Edges, type EdgeRecord, type Kind } from './edges.ts';
import { Errors } from './errors.ts';
import { Renewal } from './renewal.ts';
import { Suspects } from './suspects.ts';

class State {
  edges!: Edges;
  errors!: Errors;
  renewal!: Renewal;
  suspects!: Suspects;
}

export function start(): State {
  const edges = new Edges();
  return { edges, errors: new Errors(edges), renewal: new Renewal(edges), suspects: new Suspects() };
}

/** Makes room for edges whose indices are below `capacity`. */
export function reserve(state: State, capacity: i32): void {
  state.edges.reserve(capacity);
  state.renewal.reserve(capacity);
}

export function reserveVertices(state: State, capacity: i32): void {
  state.edges.reserveVertices(capacity);
  state.renewal.reserveVertices(capacity);
  state.suspects.reserveVertices(capacity);
}

/** Uses the record of a kind that has no edges any more, if one is given. */
export function addKind(state: State, unused: Kind | null, recordBytes: i32, termBytes: i32): Kind {
  const kind = unused ? unused : state.edges.addKind();
  kind.recordBytes = recordBytes;
  kind.termBytes = termBytes;
  return kind;
}

export function add(state: State, edge: i32, record: EdgeRecord, kind: Kind, arity: i32): void {
  state.edges.add(edge, record, kind, arity);
}

export function remove(state: State, edge: i32): void {
  state.edges.remove(edge);
}

/** The edge has gone into the factor. The caller marks its free ends. */
export function link(state: State, edge: i32): void {
  state.edges.at(edge).isInFactor = true;
  state.edges.noteUnmeasured(edge);
}

export function unlink(state: State, index: i32): void {
  const edge = state.edges.at(index);
  edge.isInFactor = false;
  for (let position = 0; position < edge.arity; position++) edge.end(position).isFree = 0;
  state.errors.forget(index);
}

export function startSelection(state: State): void {
  state.edges.startSelection();
}

export function select(state: State, edge: i32): void {
  state.edges.select(edge);
}

export function selectUnmeasured(state: State): void {
  state.edges.selectUnmeasured();
}

export function selectSample(state: State, stride: i32): void {
  state.suspects.sample(stride, state.edges);
}

export function probe(state: State, vertex: i32): void {
  state.suspects.probe(vertex, state.edges);
}

export function probeMovers(state: State, solved: usize, count: i32): void {
  state.suspects.probeMovers(solved, count, state.edges);
}

export function selected(state: State): Ints {
  return state.edges.selected;
}

export function firstFresh(state: State): i32 {
  return state.edges.firstFresh;
}

/** Lists the fresh edges for the kernels, and returns their number. */
export function enlist(state: State): i32 {
  const edges = state.edges;
  edges.enlist(edges.selected, edges.firstFresh);
  return edges.selected.length - edges.firstFresh;
}

/** Makes all selected edges fresh, and lists them for the kernels. */
export function enlistAll(state: State): void {
  state.edges.firstFresh = 0;
  enlist(state);
}

export function clearTerms(state: State): void {
  const selected = state.edges.selected;
  for (let at = 0; at < selected.length; at++) {
    const edge = state.edges.at(selected[at]);
    for (let entry = edge.term, end = entry + edge.kind.termBytes; entry < end; entry += 8) store<f64>(entry, 0);
  }
}

/** The first selected edge whose chi2 or term is not finite, or −1. */
export function firstNotFinite(state: State): i32 {
  const selected = state.edges.selected;
  for (let at = 0; at < selected.length; at++) {
    const edge = state.edges.at(selected[at]);
    let sum = edge.record.chi2;
    for (let entry = edge.term, end = entry + edge.kind.termBytes; entry < end; entry += 8)
      sum += abs(load<f64>(entry));
    if (!(abs(sum) < Infinity)) return selected[at];
  }
  return -1;
}

export function renew(state: State, vertex: i32): void {
  state.renewal.add(vertex);
}

export function enlistBorder(state: State): void {
  state.renewal.enlistBorder();
}

export function spread(state: State, limit: f64): Ints {
  state.renewal.spread(limit);
  return state.renewal.vertices;
}

export function finishRenewal(state: State): Ints {
  state.renewal.finish();
  return state.renewal.vertices;
}

/** Returns the largest drift. */
export function tally(state: State, robust: Doubles | null): f64 {
  state.errors.tally(robust);
  return state.errors.worst;
}

export function talliedCost(state: State): f64 {
  return state.errors.cost;
}

export function talliedModel(state: State): f64 {
  return state.errors.modelled;
}

export function chi2Of(state: State, edge: i32): f64 {
  return state.errors.chi2.of(edge);
}

export function totalChi2(state: State): f64 {
  return state.errors.chi2.value;
}

export function totalDrift(state: State): f64 {
  return state.errors.drift.value;
}

export function totalBias(state: State): f64 {
  return state.errors.bias.value;
}

export function drifted(state: State, limit: f64, isAmongSelected: bool): Ints {
  return state.errors.above(state.errors.drift, limit, isAmongSelected);
}

export function biased(state: State, limit: f64): Ints {
  return state.errors.above(state.errors.bias, limit, false);
}

export function follow(state: State, solved: usize, count: i32, distance: f64): bool {
  return state.suspects.follow(solved, count, distance);
}

export function suspectCount(state: State): i32 {
  return state.suspects.count;
}
