//! The order of work in one tile.
//!
//! Cuts commute, so they are taken in a scattered order: after a few of them the stock is near its final shape, and
//! most bundles meet nothing. Probes do not commute with cuts. Each is first tested against the tile as it is, which
//! holds at least the material of the probe's moment; only if that meets something are the cuts before it made.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use prefetch_index::prefetch_index;

use super::bundles::{Forest, Node, ROOT, SAMPLE, scattered};
use super::face::Packets;
use super::packets::{Action, Bench};
use super::trees::Tree;
use crate::backend::{Mark, Marks, Slot};
use crate::solid::{Solid, highest_level};

/// So far ahead, a tree's node is fetched into the cache.
const TREES_AHEAD: usize = 2;

pub(super) struct Schedule<'a> {
    bench: Bench<'a>,
    solids: &'a [Solid],
    /// The trees that have cuts yet to make, the earliest last.
    cuts: Vec<&'a Tree<'a>>,
    /// Some cuts are not among those.
    lacks_cuts: bool,
    /// All cuts before this sweep have been made.
    done: u32,
    known: &'a Marks,
    found: &'a mut Marks,
}

impl<'a> Schedule<'a> {
    /// `trees` are in the order of their first sweeps. Marks that go beyond `known` go into `found`.
    /// Returns whether anything was cut, or `None` if it `lacks_cuts` and a probe may need them.
    pub fn run(
        bench: Bench<'a>,
        trees: impl Iterator<Item = &'a Tree<'a>>,
        lacks_cuts: bool,
        solids: &'a [Solid],
        known: &'a Marks,
        found: &'a mut Marks,
    ) -> Option<bool> {
        let [mut cuts, mut probes] = [(); 2].map(|()| Vec::with_capacity(trees.size_hint().1.unwrap_or(0).min(1024)));
        trees.for_each(|tree| if tree.cuts { cuts.push(tree) } else { probes.push(tree) });
        cuts.reverse();
        let mut schedule = Self { bench, solids, cuts, lacks_cuts, done: 0, known, found };
        schedule.probe_in_order(&probes)?;
        schedule.cut_before(u32::MAX);
        Some(schedule.bench.has_changed)
    }

    fn cut_before(&mut self, end: u32) {
        let mut all = std::mem::take(&mut self.cuts);
        let first_due = all.partition_point(|tree| tree.first >= end);
        let due = &all[first_due..];
        let sweeps = self.done..end;
        // What passes right over the tile leaves the most trace in it, so that goes first.
        let [mut over, mut beside] = [(); 2].map(|()| Vec::<&Tree>::with_capacity(due.len()));
        scattered(due).for_each(|tree| if tree.is_over { &mut over } else { &mut beside }.push(tree));
        let bundles: Vec<&Tree> = over.iter().copied().filter(|tree| tree.first != tree.last).collect();
        for (trees, node) in [(&bundles, SAMPLE), (&over, ROOT), (&beside, ROOT)] {
            self.cut_trees(trees, node, &sweeps);
        }
        all.extract_if(first_due.., |tree| tree.last < end).for_each(drop);
        self.cuts = all;
        self.done = end;
    }

    fn cut_trees(&mut self, trees: &[&Tree], node: usize, sweeps: &Range<u32>) {
        for (index, tree) in trees.iter().enumerate() {
            if let Some(later) = trees.get(index + TREES_AHEAD) {
                prefetch_index(later.nodes, node);
            }
            if tree.packets & self.bench.occupied != 0 {
                self.cut(tree.forest, &tree.nodes[node], tree.packets, sweeps);
            }
        }
    }

    fn cut(&mut self, forest: &Forest, node: &Node, packets: Packets, sweeps: &Range<u32>) {
        if node.last < sweeps.start || node.first >= sweeps.end {
            return;
        }
        let (children, form) = (forest.children(node), &self.solids[node.sweep.solid as usize].form);
        (0..children.len()).for_each(|child| prefetch_index(children, child));

        let action = if children.is_empty() { Action::Cut(node.first) } else { Action::Test };
        let met = self.bench.apply(&node.sweep, &node.hull(form), packets, action);
        let is_all_due = sweeps.start <= node.first && node.last < sweeps.end;
        if met != 0
            && let [first, between @ .., last] = children
            && !(is_all_due && self.bench.cut_chain(children, form, met))
        {
            // With both ends cut, less is left for those between.
            [first, last].into_iter().chain(between).for_each(|child| self.cut(forest, child, met, sweeps));
        }
    }

    fn probe_in_order(&mut self, roots: &[&'a Tree<'a>]) -> Option<()> {
        let (mut roots, mut opened) = (roots.iter().peekable(), Vec::<(&Forest, &Node)>::new());
        // The children of bundles that met something, which may come after the roots of other solids.
        let mut queue: BinaryHeap<Reverse<(u32, usize, Packets)>> = BinaryHeap::new();
        loop {
            let next_child = queue.peek().map_or(u32::MAX, |Reverse((first, ..))| *first);
            let root = roots
                .next_if(|tree| tree.first < next_child)
                .map(|tree| ((tree.forest, &tree.nodes[ROOT]), tree.packets));
            let child = || queue.pop().map(|Reverse((_, index, packets))| (opened[index], packets));
            let Some(((forest, node), packets)) = root.or_else(child) else { return Some(()) };
            if packets & self.bench.occupied == 0 {
                continue;
            }
            let solid = &self.solids[node.sweep.solid as usize];
            let Some(slot) = Slot::of(&node.sweep, solid) else { continue };
            // The steps of a bundle each have a slot of their own, but for a gauge's.
            let shares_slot = node.children.is_empty() || slot.step.is_none();
            let level = if shares_slot { self.known.next_level(&slot).max(self.found.next_level(&slot)) } else { 0 };
            let Some(cover) = solid.cover(level) else { continue };
            let met = self.bench.apply(&node.sweep, &node.hull(&cover), packets, Action::Test);
            if met != 0 && node.children.is_empty() {
                self.measure(node, solid, slot, level, met)?;
            }
            for child in forest.children(node).iter().filter(|_| met != 0) {
                queue.push(Reverse((child.first, opened.len(), met)));
                opened.push((forest, child));
            }
        }
    }

    /// Finds the highest level, from `level` on, at which a single sweep meets the stock of its moment.
    fn measure(&mut self, node: &Node, solid: &Solid, slot: Slot, level: u32, packets: Packets) -> Option<()> {
        let attempt = |bench: &mut Bench, level: u32| {
            solid.at_level(level).map_or(0, |form| bench.apply(&node.sweep, &form, packets, Action::Locate)) != 0
        };
        if !attempt(&mut self.bench, level) {
            return Some(());
        } else if self.lacks_cuts {
            return None;
        }
        self.cut_before(node.first);
        if let Some(level) = highest_level(level, |level| attempt(&mut self.bench, level)) {
            self.found.raise(slot, Mark { level, at: self.bench.located });
        }
        Some(())
    }
}
