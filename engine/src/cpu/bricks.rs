//! Long rays are worked a stretch at a time. Such a *brick* has few spans on each ray, and soon many empty packets.
//!
//! Bricks overlap a little, and the tile is put together again as their union. An end that only a brick's border
//! made then always lies inside a span of the next.

use super::trees::Tree;
use crate::stock::tile::{Draft, LANES, Layer, NOWHERE, PACKETS, Span, Tile, add_layer, ones};

const OVERLAP_MM: f32 = 0.01;
/// A brick is as long as so many bundles. Those that cross a border are run twice.
const BUNDLES_LONG: f32 = 3.5;
const FEWEST_TREES: usize = 48;

/// The borders between which the work lies, or none if bricks would not pay. `ray` is the blank's extent.
pub(super) fn borders(trees: &[Tree], ray: [f32; 2]) -> Vec<f32> {
    let clipped = |tree: &Tree| [tree.extent[0].max(ray[0]), tree.extent[1].min(ray[1])];
    let [low, high] =
        trees.iter().map(clipped).fold([ray[1], ray[0]], |all, own| [all[0].min(own[0]), all[1].max(own[1])]);
    let (cuts, sum) = trees
        .iter()
        .filter(|tree| tree.cuts)
        .map(clipped)
        .fold((0, 0.0), |(count, sum), [low, high]| (count + 1, sum + high - low));
    let length = BUNDLES_LONG * sum / cuts as f32;
    if cuts < FEWEST_TREES || ray[1] - ray[0] < 2.0 * length {
        return Vec::new();
    }
    let count = (((high - low) / length) as usize).clamp(1, 2 * cuts / FEWEST_TREES);
    (0..=count).map(|border| low + (high - low) * border as f32 / count as f32).collect()
}

/// Returns what the brick covers.
pub(super) fn slice(tile: &Tile, [low, high]: [f32; 2], brick: &mut Draft) -> [f32; 2] {
    let [low, high] = [low - OVERLAP_MM, high + OVERLAP_MM];
    for (packet, layers) in brick.packets.iter_mut().enumerate() {
        layers.clear();
        for layer in tile.layers(packet) {
            let mut part = layer;
            for lane in 0..LANES {
                let start = if layer.start[lane] > low { layer.start[lane] } else { low };
                let end = if layer.end[lane] < high { layer.end[lane] } else { high };
                (part.start[lane], part.end[lane]) = if end > start { (start, end) } else { (NOWHERE, -NOWHERE) };
            }
            add_layer(layers, 0, &part);
        }
    }
    [low, high]
}

/// The spans of bricks, gathered for each ray.
pub(super) struct Union(Vec<[Vec<Span>; LANES]>);

impl Default for Union {
    fn default() -> Self {
        Self(vec![Default::default(); PACKETS])
    }
}

/// Makes `kept` cover `other` too, if they meet.
#[inline(always)]
fn absorb(other: &Span, kept: &mut Span) -> bool {
    let meet = other.start <= kept.end && kept.start <= other.end;
    if meet && other.start < kept.start {
        (kept.start, kept.start_by) = (other.start, other.start_by);
    }
    if meet && other.end > kept.end {
        (kept.end, kept.end_by) = (other.end, other.end_by);
    }
    meet
}

impl Union {
    pub fn clear(&mut self) {
        self.0.iter_mut().flatten().for_each(Vec::clear);
    }

    pub fn add(&mut self, brick: &Draft) {
        for (rays, layers) in self.0.iter_mut().zip(brick.packets.iter()) {
            for layer in layers {
                for (lane, span) in ones(layer.taken().into()).filter_map(|lane| Some((lane, layer.span(lane)?))) {
                    if !rays[lane].last_mut().is_some_and(|last| absorb(&span, last)) {
                        rays[lane].push(span);
                    }
                }
            }
        }
    }

    pub fn take_tile(&mut self) -> Tile {
        for spans in self.0.iter_mut().flatten().filter(|spans| spans.len() > 1) {
            spans.sort_unstable_by(|a, b| a.start.total_cmp(&b.start));
            spans.dedup_by(|span, kept| absorb(span, kept));
        }
        let depth = |rays: &[Vec<Span>; LANES]| rays.iter().map(Vec::len).max().unwrap_or(0);
        Tile::new(self.0.iter().map(depth).sum(), |packet, layers| {
            let (first, rays) = (layers.len(), &self.0[packet]);
            layers.resize(first + depth(rays), Layer::FREE);
            for (lane, spans) in rays.iter().enumerate() {
                layers[first..].iter_mut().zip(spans).for_each(|(layer, span)| layer.set(lane, *span));
            }
        })
    }
}
