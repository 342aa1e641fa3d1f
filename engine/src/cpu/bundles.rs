//! Runs of sweeps, gathered into trees.
//!
//! A *bundle* stands for a few consecutive sweeps or bundles of one solid. Its hull is one straight sweep of that
//! solid, grown just enough to hold them all. Where the hull meets no material, none of them does.

use std::collections::BTreeMap;
use std::ops::Range;

use rayon::prelude::*;

use crate::solid::{Form, SLIVER_MM, Sweep};

/// A forest has fewer bundles than sweeps, so the places of its nodes fit a `u16`.
const SWEEPS_PER_FOREST: usize = 8192;
pub(super) const BRANCHES: usize = 4;
/// A hull may be this much wider than its solid, and this long, in radii. Looser ones are seldom clear of material.
const MOST_SLACK: f32 = 0.05;
/// A flank is seldom what leaves the last trace.
const MOST_SLACK_OF_A_FLANK: f32 = 0.15;
const LONGEST: f32 = 3.0;
/// In numbers, for the sweeps of a column. A visit to them passes over those between.
const FURTHEST_APART: u32 = 8;

/// It fills one cache line.
#[derive(Clone, Debug)]
#[repr(align(64))]
pub(crate) struct Node {
    pub sweep: Sweep,
    /// By how much the solid is grown, across its axis and along it.
    pub slack: [f32; 2],
    /// The numbers of its first and last sweep.
    pub first: u32,
    pub last: u32,
    /// Empty for a single sweep.
    pub children: Range<u16>,
}

impl Node {
    #[inline(always)]
    pub fn hull(&self, form: &Form) -> Form {
        if self.children.is_empty() { *form } else { form.grown(self.slack[0], self.slack[1]) }
    }
}

/// The places in each of [`Forest::roots`].
pub(super) const ROOT: usize = 0;
pub(super) const SAMPLE: usize = 1;

pub(crate) struct Forest {
    /// Every node that has a parent.
    pub nodes: Vec<Node>,
    /// Each with one sweep from its middle, which is kept here because every tile asks for it.
    pub roots: Vec<[Node; 2]>,
}

impl Forest {
    /// `covers` has a form for each solid that may still matter.
    pub fn of(sweeps: &[Sweep], range: Range<usize>, covers: &[Option<Form>]) -> Vec<Self> {
        let chunks = sweeps[range.clone()].par_chunks(SWEEPS_PER_FOREST).enumerate();
        chunks
            .map(|(index, chunk)| Self::new(chunk, (range.start + index * SWEEPS_PER_FOREST) as u32, covers))
            .collect()
    }

    fn new(sweeps: &[Sweep], first: u32, covers: &[Option<Form>]) -> Self {
        let mut by_solid: BTreeMap<u32, Vec<Node>> = BTreeMap::new();
        for (sweep, number) in sweeps.iter().zip(first..) {
            let leaf = Node { sweep: *sweep, slack: [0.0; 2], first: number, last: number, children: 0..0 };
            by_solid.entry(sweep.solid).or_default().push(leaf);
        }
        let mut forest = Self { nodes: Vec::with_capacity(sweeps.len() * 3 / 2), roots: Vec::new() };
        for (solid, mut level) in by_solid {
            let Some(form) = covers[solid as usize] else { continue };
            loop {
                let before = level.len();
                level = forest.gather(&level, &form);
                if level.len() * 8 >= before * 7 {
                    break;
                }
            }
            for root in level {
                let mut sample = &root;
                while let Some(child) = forest.children(sample).get(sample.children.len() / 2) {
                    sample = child;
                }
                forest.roots.push([root.clone(), sample.clone()]);
            }
        }
        forest.roots.sort_by_key(|[root, _]| root.first);
        forest
    }

    fn gather(&mut self, mut level: &[Node], form: &Form) -> Vec<Node> {
        let mut parents = Vec::with_capacity(level.len() / 3);
        while let Some(first) = level.first() {
            let most = BRANCHES.min(level.len());
            let found = (2..=most).rev().find_map(|count| Some((count, hull(&level[..count], form)?)));
            let count = found.as_ref().map_or(1, |(count, _)| *count);
            parents.push(found.map_or(first.clone(), |(_, (sweep, slack))| {
                let start = self.nodes.len() as u16;
                self.nodes.extend_from_slice(&level[..count]);
                Node {
                    sweep,
                    slack,
                    first: first.first,
                    last: level[count - 1].last,
                    children: start..start + count as u16,
                }
            }));
            level = &level[count..];
        }
        parents
    }

    pub fn children(&self, node: &Node) -> &[Node] {
        &self.nodes[node.children.start as usize..node.children.end as usize]
    }
}

/// The chord of some nodes and the slack that it needs, if that is tight enough to be of use.
fn hull(nodes: &[Node], form: &Form) -> Option<(Sweep, [f32; 2])> {
    let (first, last) = (&nodes[0].sweep, &nodes[nodes.len() - 1].sweep);
    // Paths are compared at the form's middle, from where a turn has the least lever.
    let (middle, half_height) = match *form {
        Form::Frustum { heights: [low, high], .. } => ((low + high) / 2.0, (high - low) / 2.0),
        _ => (0.0, form.reach().0),
    };
    let (radius, start) = (form.reach().1, first.from + first.axis * middle);
    let travel = last.from + last.axis * middle + last.travel - start;
    if travel.norm_squared() > (LONGEST * radius).powi(2) {
        return None;
    }
    // A column's bundle is unbroken, so that its chord, shrunk by the slack, lies within what it cuts.
    let is_broken = |[a, b]: &[Node; 2]| {
        b.first - a.last > FURTHEST_APART
            || (a.sweep.from + a.sweep.travel - b.sweep.from).norm_squared() > (SLIVER_MM / 4.0).powi(2)
    };
    let (turns, is_flank) = match form {
        Form::Column(_) if nodes.array_windows().any(is_broken) => return None,
        Form::Column(column) => (!column.is_ball(), column.tip().is_none()),
        _ => (!matches!(form, Form::Sphere { .. }), matches!(form, Form::Frustum { .. })),
    };
    let axis =
        if first.axis == last.axis || !turns { first.axis } else { (first.axis + last.axis).try_normalize(1.0)? };
    let per_length_squared = 1.0 / travel.norm_squared().max(1e-12);
    let mut slack = [0.0_f32; 2];
    for Node { sweep, slack: [radial, axial], .. } in nodes {
        let turn = if turns && sweep.axis != axis { (sweep.axis - axis).norm() } else { 0.0 };
        let (tall, wide) = (half_height + axial, radius + radial);
        let swing = [turn * (tall + turn * wide), turn * (wide + turn * tall)];
        let from = sweep.from + sweep.axis * middle - start;
        for offset in [from, from + sweep.travel] {
            let off = offset - travel * (offset.dot(&travel) * per_length_squared).clamp(0.0, 1.0);
            let along = if turns { off.dot(&axis) } else { 0.0 };
            slack[0] = slack[0].max((off - axis * along).norm() + radial + swing[0]);
            slack[1] = slack[1].max(along.abs() + axial + swing[1]);
        }
    }
    let across = if is_flank { MOST_SLACK_OF_A_FLANK } else { MOST_SLACK };
    (slack[0] <= across * radius && slack[1] <= MOST_SLACK * radius)
        .then_some((Sweep { from: start - axis * middle, travel, axis, ..*first }, slack))
}

/// Every item once, each far from those just before it.
pub(crate) fn scattered<T>(items: &[T]) -> impl Iterator<Item = &T> {
    let bits = items.len().next_power_of_two().trailing_zeros();
    let index = move |count: usize| count.reverse_bits().checked_shr(usize::BITS - bits).unwrap_or(0);
    (0..1_usize << bits).filter_map(move |count| items.get(index(count)))
}
