//! Runs of sweeps, gathered into trees.
//!
//! A *bundle* stands for a few consecutive sweeps or bundles of one solid. Its hull is one straight sweep of that
//! solid, grown just enough to hold them all. Where the hull meets no material, none of them does.

use std::collections::BTreeMap;
use std::ops::Range;

use crate::solid::{Form, Solid, Sweep};

const BRANCHES: usize = 4;
/// A hull may be this much wider than its solid, and this long, in radii. Looser ones are seldom clear of material.
const MOST_SLACK: f32 = 0.15;
const LONGEST: f32 = 3.0;

#[derive(Clone, Debug)]
pub(super) struct Node {
    pub sweep: Sweep,
    /// By how much the solid is grown, across its axis and along it.
    slack: [f32; 2],
    /// The numbers of its first and last sweep.
    pub first: u32,
    pub last: u32,
    /// Empty for a single sweep.
    pub children: Range<u32>,
}

impl Node {
    pub fn hull(&self, form: &Form) -> Form {
        if self.children.is_empty() { *form } else { form.grown(self.slack[0], self.slack[1]) }
    }
}

pub(super) struct Forest {
    /// Every node that has a parent.
    pub nodes: Vec<Node>,
    pub roots: Vec<Node>,
}

impl Forest {
    /// `first` is the number of the first of `sweeps`.
    pub fn new(sweeps: &[Sweep], first: u32, solids: &[Solid]) -> Self {
        let mut by_solid: BTreeMap<u32, Vec<Node>> = BTreeMap::new();
        for (sweep, number) in sweeps.iter().zip(first..) {
            let leaf = Node { sweep: *sweep, slack: [0.0; 2], first: number, last: number, children: 0..0 };
            by_solid.entry(sweep.solid).or_default().push(leaf);
        }
        let mut forest = Self { nodes: Vec::with_capacity(sweeps.len() * 3 / 2), roots: Vec::new() };
        for (solid, mut level) in by_solid {
            let Some(form) = solids[solid as usize].cover(0) else { continue };
            loop {
                let before = level.len();
                level = forest.gather(&level, &form);
                if level.len() * 8 >= before * 7 {
                    break;
                }
            }
            forest.roots.append(&mut level);
        }
        forest
    }

    fn gather(&mut self, mut level: &[Node], form: &Form) -> Vec<Node> {
        let mut parents = Vec::with_capacity(level.len() / 3);
        while let Some(first) = level.first() {
            let most = BRANCHES.min(level.len());
            let found = (2..=most).rev().find_map(|count| Some((count, hull(&level[..count], form)?)));
            let count = found.as_ref().map_or(1, |(count, _)| *count);
            parents.push(found.map_or(first.clone(), |(_, (sweep, slack))| {
                let start = self.nodes.len() as u32;
                self.nodes.extend_from_slice(&level[..count]);
                Node {
                    sweep,
                    slack,
                    first: first.first,
                    last: level[count - 1].last,
                    children: start..start + count as u32,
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
    let (half_height, radius) = form.reach();
    let travel = last.from + last.travel - first.from;
    if travel.norm_squared() > (LONGEST * radius).powi(2) {
        return None;
    }
    let turns = !matches!(form, Form::Sphere { .. });
    let axis =
        if first.axis == last.axis || !turns { first.axis } else { (first.axis + last.axis).try_normalize(1.0)? };
    let per_length_squared = 1.0 / travel.norm_squared().max(1e-12);
    let mut slack = [0.0_f32; 2];
    for Node { sweep, slack: [radial, axial], .. } in nodes {
        let turn = if turns && sweep.axis != axis { (sweep.axis - axis).norm() } else { 0.0 };
        let (tall, wide) = (half_height + axial, radius + radial);
        let swing = [turn * (tall + turn * wide), turn * (wide + turn * tall)];
        for offset in [sweep.from - first.from, sweep.from + sweep.travel - first.from] {
            let off = offset - travel * (offset.dot(&travel) * per_length_squared).clamp(0.0, 1.0);
            let along = if turns { off.dot(&axis) } else { 0.0 };
            slack[0] = slack[0].max((off - axis * along).norm() + radial + swing[0]);
            slack[1] = slack[1].max(along.abs() + axial + swing[1]);
        }
    }
    (slack[0].max(slack[1]) <= MOST_SLACK * radius).then_some((Sweep { travel, axis, ..*first }, slack))
}
