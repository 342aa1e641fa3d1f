//! The CPU engine's bundles, laid out for the shader `walk`, and the order in which each tile takes them.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use fearless_simd::Level;
use proveout_shaders::{self as shaders, role};

use super::sweeps::{for_shader, most_rounds};
use crate::backend::{Marks, Slot};
use crate::cpu::bundles::{Forest, Node, scattered};
use crate::cpu::relief::Relief;
use crate::cpu::{Face, Root};
use crate::solid::{Form, Role, Solid};
use crate::stock::Stock;

/// Runs of nodes.
#[derive(Default)]
pub(super) struct Lists {
    pub lookouts: Vec<Range<u32>>,
    /// Each tree, with one of its sweeps if its track runs over the tile.
    pub cuts: Vec<(Range<u32>, Option<u32>)>,
}

pub(super) struct Trees {
    pub nodes: Vec<shaders::Sweep>,
    pub by_tile: BTreeMap<usize, Lists>,
    /// The columns are not among the nodes.
    pub relief: Option<Relief>,
}

impl Trees {
    pub fn new(stock: &Stock, sweeps: Range<usize>, only: Option<&BTreeSet<usize>>, marks: &Marks) -> Self {
        let covers = marks.covers(&stock.solids);
        let forests = Forest::of(&stock.sweeps, sweeps, &covers);
        let roots = Root::all(&forests, &stock.solids, &covers);
        let relief = roots.iter().any(|root| root.is_column).then(|| Relief::new(stock, &roots, Level::new()));
        let (mut trees, mut tiles) = (Self { nodes: Vec::new(), by_tile: BTreeMap::new(), relief }, Vec::new());
        for whole in roots.iter().filter(|root| !root.is_column) {
            let (forest, [root, sample]) = (whole.forest, whole.nodes);
            let solid = &stock.solids[root.sweep.solid as usize];
            let Some(cover) = &covers[root.sweep.solid as usize] else { continue };
            stock.grid.tiles_through(&whole.bounds, |tile| {
                tiles.extend(only.is_none_or(|it| it.contains(&tile)).then_some(tile))
            });
            if tiles.is_empty() {
                continue;
            }
            let level = Slot::of(&root.sweep, solid)
                .filter(|slot| slot.step.is_none())
                .map_or(0, |slot| marks.next_level(&slot));
            let first = trees.nodes.len() as u32;
            trees.add(forest, root, solid, [*cover, solid.at_level(level).unwrap_or(*cover)]);
            let nodes = first..trees.nodes.len() as u32;
            let is_sample = |&node: &u32| {
                Some(&trees.nodes[node as usize]).is_some_and(|it| it.role == role::CUT && it.number == sample.first)
            };
            let sample = nodes.clone().find(is_sample);
            for tile in tiles.drain(..) {
                let lists = trees.by_tile.entry(tile).or_default();
                if whole.cuts {
                    let is_over = whole.is_over(&Face::new(&stock.grid, stock.grid.tile_id(tile)));
                    lists.cuts.push((nodes.clone(), sample.filter(|_| is_over)));
                } else {
                    lists.lookouts.push(nodes.clone());
                }
            }
        }
        trees
    }

    /// `forms` are those of bundles and of single sweeps.
    fn add(&mut self, forest: &Forest, node: &Node, solid: &Solid, forms: [Form; 2]) {
        let (place, form) = (self.nodes.len(), if node.children.is_empty() { forms[1] } else { node.hull(&forms[0]) });
        self.nodes.push(for_shader(&node.sweep, &Solid { form, role: Role::Cut }, &form, node.first));
        forest.children(node).iter().for_each(|child| self.add(forest, child, solid, forms));
        if !node.children.is_empty() {
            (self.nodes[place].role, self.nodes[place].number) = (role::HULL, self.nodes.len() as u32);
        } else if solid.role != Role::Cut {
            self.nodes[place].role = role::LOOKOUT;
        }
    }

    /// A tile's work, as first and end nodes, in rounds of at most so many loops of a thread. No round has both
    /// lookouts and cuts, since all rays must have passed the first before any takes the second.
    pub fn rounds(&self, tile: usize, layers: usize, most_loops: usize) -> Vec<Vec<u32>> {
        let Lists { lookouts, cuts } = &self.by_tile[&tile];
        let (over, beside): (Vec<_>, Vec<_>) = scattered(cuts).partition(|(_, sample)| sample.is_some());
        let samples = over.iter().filter_map(|(nodes, sample)| sample.filter(|_| nodes.len() > 1)).map(|it| it..it + 1);
        let cuts: Vec<Range<u32>> = samples.chain(over.iter().chain(&beside).map(|(nodes, _)| nodes.clone())).collect();
        let mut rounds: Vec<Vec<u32>> = Vec::new();
        for runs in [lookouts, &cuts] {
            let mut loops = most_loops;
            for run in runs {
                // A tree may be entered anywhere: that only skips the test of some hulls.
                let each = most_rounds(&self.nodes[run.start as usize], layers);
                let longest = (most_loops / each).max(1);
                for first in run.clone().step_by(longest) {
                    let count = longest.min((run.end - first) as usize);
                    loops += count * each;
                    if loops > most_loops {
                        rounds.push(Vec::new());
                        loops = count * each;
                    }
                    rounds.last_mut().into_iter().for_each(|round| round.extend([first, first + count as u32]));
                }
            }
        }
        rounds
    }
}
