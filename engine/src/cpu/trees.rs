//! A tree of bundles, as the whole stock and as one tile sees it.

use fearless_simd::prelude::*;

use super::bundles::{Forest, Node, ROOT};
use super::face::{Face, Packets};
use crate::solid::{Form, Role, Solid, Vec3f};
use crate::stock::grid::Grid;

pub(crate) struct Root<'a> {
    pub forest: &'a Forest,
    /// Its root, and one of its sweeps.
    pub nodes: &'a [Node; 2],
    /// Copied from its node, which may then stay out of the cache.
    numbers: [u32; 2],
    pub bounds: [Vec3f; 2],
    /// The box of its track, which is endless along the tool's axis.
    track: [Vec3f; 2],
    pub cuts: bool,
    pub is_column: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Tree<'a> {
    pub forest: &'a Forest,
    /// Its root, and one of its sweeps.
    pub nodes: &'a [Node; 2],
    /// The numbers of its first and last sweep.
    pub first: u32,
    pub last: u32,
    /// Along the tile's rays.
    pub extent: [f32; 2],
    /// Those that its box covers.
    pub packets: Packets,
    pub cuts: bool,
    /// Its track runs over the tile, not beside it.
    pub is_over: bool,
}

impl<'a> Root<'a> {
    /// Of the solids that have a cover, in the order of their first sweeps.
    pub fn all(forests: &'a [Forest], solids: &[Solid], covers: &[Option<Form>]) -> Vec<Self> {
        let mut roots = Vec::with_capacity(forests.iter().map(|forest| forest.roots.len()).sum());
        for forest in forests {
            roots.extend(forest.roots.iter().filter_map(|nodes| {
                let solid = nodes[ROOT].sweep.solid as usize;
                Some(Self::new(forest, nodes, covers[solid].as_ref()?, solids[solid].role == Role::Cut))
            }));
        }
        roots
    }

    /// For each tile, the places of those roots that reach it.
    pub fn bins(roots: &[Self], grid: &Grid, is_wanted: impl Fn(&Self) -> bool) -> Vec<Vec<u32>> {
        let mut bins = vec![Vec::new(); grid.tile_count()];
        for (root, place) in roots.iter().zip(0..).filter(|(root, _)| is_wanted(root)) {
            grid.tiles_through(&root.bounds, |tile| bins[tile].push(place));
        }
        bins
    }

    fn new(forest: &'a Forest, nodes: &'a [Node; 2], cover: &Form, cuts: bool) -> Self {
        let sweep = &nodes[ROOT].sweep;
        let half =
            sweep.travel.zip_map(&sweep.axis, |travel, axis| if axis.abs() > 0.7 { 1e9 } else { travel.abs() / 2.0 });
        let middle = sweep.from + sweep.travel / 2.0;
        let (numbers, bounds) = ([nodes[ROOT].first, nodes[ROOT].last], sweep.bounds(&nodes[ROOT].hull(cover)));
        Self {
            forest,
            nodes,
            numbers,
            bounds,
            track: [middle - half, middle + half],
            cuts,
            is_column: matches!(cover, Form::Column(_)),
        }
    }

    #[inline(always)]
    pub fn is_over(&self, face: &Face) -> bool {
        face.overlaps(&face.in_rays(&self.track[0]), &face.in_rays(&self.track[1]))
    }

    #[inline(always)]
    pub(super) fn in_tile<S: Simd>(&self, simd: S, face: &Face) -> Tree<'a> {
        let (low, high) = (face.in_rays(&self.bounds[0]), face.in_rays(&self.bounds[1]));
        Tree {
            forest: self.forest,
            nodes: self.nodes,
            first: self.numbers[0],
            last: self.numbers[1],
            extent: [low.z, high.z],
            packets: face.packets_within(simd, &low, &high),
            cuts: self.cuts,
            is_over: self.is_over(face),
        }
    }
}
