//! The order of work in one tile.
//!
//! Cuts commute, so they are taken in a scattered order: after a few of them the stock is near its final shape, and
//! most bundles meet nothing. Probes do not commute with cuts. Each is first tested against the tile as it is, which
//! holds at least the material of the probe's moment; only if that meets something are the cuts before it made.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use super::bundles::{Forest, Node};
use super::packets::{Action, Bench, Packets};
use crate::backend::{Mark, Marks, Slot};
use crate::solid::{Role, Solid, highest_level};

#[derive(Clone, Copy)]
pub(super) struct Tree<'a> {
    pub forest: &'a Forest,
    pub root: &'a Node,
    /// One of its sweeps.
    pub sample: &'a Node,
}

pub(super) struct Schedule<'a> {
    bench: Bench<'a>,
    solids: &'a [Solid],
    /// The trees that have cuts yet to make, the earliest last.
    cuts: Vec<Tree<'a>>,
    /// All cuts before this sweep have been made.
    done: u32,
    known: &'a Marks,
    found: Marks,
}

impl<'a> Schedule<'a> {
    /// `trees` are in the order of their first sweeps. Returns the marks that go beyond `known`.
    pub fn run(bench: Bench<'a>, trees: &[Tree<'a>], solids: &'a [Solid], known: &'a Marks) -> Marks {
        let (mut cuts, probes): (Vec<Tree>, Vec<Tree>) =
            trees.iter().partition(|tree| solids[tree.root.sweep.solid as usize].role == Role::Cut);
        cuts.reverse();
        let mut schedule = Self { bench, solids, cuts, done: 0, known, found: Marks::default() };
        schedule.probe_in_order(&probes);
        schedule.cut_before(u32::MAX);
        schedule.found
    }

    fn cut_before(&mut self, end: u32) {
        let due = self.cuts.split_off(self.cuts.partition_point(|tree| tree.root.first >= end));
        let sweeps = self.done..end;
        for tree in scattered(&due).filter(|tree| !tree.root.children.is_empty()) {
            self.cut(tree.forest, tree.sample, Packets::MAX, &sweeps);
        }
        scattered(&due).for_each(|tree| self.cut(tree.forest, tree.root, Packets::MAX, &sweeps));
        self.cuts.extend(due.into_iter().filter(|tree| tree.root.last >= end));
        self.done = end;
    }

    fn cut(&mut self, forest: &Forest, node: &Node, packets: Packets, sweeps: &Range<u32>) {
        if node.last < sweeps.start || node.first >= sweeps.end {
            return;
        }
        let action = if node.children.is_empty() { Action::Cut(node.first) } else { Action::Test };
        let met =
            self.bench.apply(&node.sweep, &node.hull(&self.solids[node.sweep.solid as usize].form), packets, action);
        if met != 0 {
            forest.children(node).iter().for_each(|child| self.cut(forest, child, met, sweeps));
        }
    }

    fn probe_in_order(&mut self, roots: &[Tree<'a>]) {
        let (mut roots, mut opened) = (roots.iter().peekable(), Vec::<(&Forest, &Node)>::new());
        // The children of bundles that met something, which may come after the roots of other solids.
        let mut queue: BinaryHeap<Reverse<(u32, usize, Packets)>> = BinaryHeap::new();
        loop {
            let next_child = queue.peek().map_or(u32::MAX, |Reverse((first, ..))| *first);
            let root =
                roots.next_if(|tree| tree.root.first < next_child).map(|tree| ((tree.forest, tree.root), Packets::MAX));
            let child = || queue.pop().map(|Reverse((_, index, packets))| (opened[index], packets));
            let Some(((forest, node), packets)) = root.or_else(child) else { return };
            let solid = &self.solids[node.sweep.solid as usize];
            let Some(slot) = Slot::of(&node.sweep, solid) else { continue };
            // The steps of a bundle each have a slot of their own, but for a gauge's.
            let shares_slot = node.children.is_empty() || slot.step.is_none();
            let level = if shares_slot { self.known.next_level(&slot).max(self.found.next_level(&slot)) } else { 0 };
            let Some(cover) = solid.cover(level) else { continue };
            let met = self.bench.apply(&node.sweep, &node.hull(&cover), packets, Action::Test);
            if met != 0 && node.children.is_empty() {
                self.measure(node, solid, slot, level, met);
            }
            for child in forest.children(node).iter().filter(|_| met != 0) {
                queue.push(Reverse((child.first, opened.len(), met)));
                opened.push((forest, child));
            }
        }
    }

    /// Finds the highest level, from `level` on, at which a single sweep meets the stock of its moment.
    fn measure(&mut self, node: &Node, solid: &Solid, slot: Slot, level: u32, packets: Packets) {
        let attempt = |bench: &mut Bench, level: u32| {
            solid.at_level(level).map_or(0, |form| bench.apply(&node.sweep, &form, packets, Action::Locate)) != 0
        };
        if !attempt(&mut self.bench, level) {
            return;
        }
        self.cut_before(node.first);
        if let Some(level) = highest_level(level, |level| attempt(&mut self.bench, level)) {
            self.found.raise(slot, Mark { level, at: self.bench.located });
        }
    }
}

/// Every item once, each far from those just before it.
pub(super) fn scattered<T>(items: &[T]) -> impl Iterator<Item = &T> {
    let bits = items.len().next_power_of_two().trailing_zeros();
    let index = move |count: usize| count.reverse_bits().checked_shr(usize::BITS - bits).unwrap_or(0);
    (0..1_usize << bits).filter_map(move |count| items.get(index(count)))
}
