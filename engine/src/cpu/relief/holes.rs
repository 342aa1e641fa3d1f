//! Level rays through columns. Each ray's holes are gathered first, and then taken from its spans all at once.
//!
//! Visits come in order along the rays, so most only widen the last hole, which a whole packet does in one step.

use arrayvec::ArrayVec;
use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, u32x16};

use super::{Relief, Visit};
use crate::cpu::bundles::BRANCHES;
use crate::cpu::face::{Face, Packets};
use crate::cpu::lanes::FAR;
use crate::cpu::links::{Joined, Link};
use crate::cpu::spans::spans_of;
use crate::solid::SLIVER_MM;
use crate::stock::Stock;
use crate::stock::grid::TILE;
use crate::stock::tile::{LANES, Layer, PACKET, PACKETS, PACKETS_ACROSS, Span, Tile, ones, ray_of};

const NO_HOLES: Layer = Layer { start: [FAR; LANES], end: [-FAR; LANES], ..Layer::FREE };

/// A hole is held as a [`Span`]. Between tiles, only the memory is kept.
pub(in crate::cpu) struct Holes {
    /// For each packet: its rays' last holes, and their earlier ones.
    last: Vec<Layer>,
    earlier: Vec<[Vec<Span>; LANES]>,
    /// By row of cells and height.
    air: Vec<[Vec<Span>; TILE]>,
    /// For each upright row of rays, the merged holes of the highest that is done.
    below: [Vec<Span>; TILE],
    merged: Vec<Span>,
    layers: Vec<Layer>,
}

impl Default for Holes {
    fn default() -> Self {
        let (earlier, air) = (vec![Default::default(); PACKETS], vec![Default::default(); PACKETS_ACROSS]);
        Self {
            last: vec![NO_HOLES; PACKETS],
            earlier,
            air,
            below: Default::default(),
            merged: Vec::new(),
            layers: Vec::new(),
        }
    }
}

#[inline(always)]
fn store<S: Simd>(Joined { interval, made_by }: Joined<S>, layer: &mut Layer) {
    interval.low.store_array(&mut layer.start);
    interval.high.store_array(&mut layer.end);
    made_by[0].store_array(&mut layer.start_by);
    made_by[1].store_array(&mut layer.end_by);
}

impl Holes {
    /// Returns the tile, if it has changed.
    pub fn cut(&mut self, stock: &Stock, number: usize, relief: &Relief, level: Level) -> Option<Tile> {
        let id = stock.grid.tile_id(number);
        let (face, visits) = (Face::new(&stock.grid, id), relief.walls(stock, id));
        self.last.fill(NO_HOLES);
        dispatch!(level, simd => for visit in &visits {
            self.visit(simd, stock, &face, visit);
        });
        // No end of the air is left, so any sweep will do as its maker.
        self.air.iter_mut().flatten().chain(&mut self.below).for_each(Vec::clear);
        relief.air(&stock.grid, id, |row, heights, [start, end]| {
            self.air[row][heights.start].push(Span { start, end, start_by: 0, end_by: 0 })
        });
        let (tile, mut firsts, mut has_changed) = (stock.tile(number), [0; PACKETS + 1], false);
        self.layers.clear();
        for packet in 0..PACKETS {
            has_changed |= self.take_from(&tile, packet, id.along);
            firsts[packet + 1] = self.layers.len() as u32;
        }
        has_changed.then(|| Tile::of_layers(&self.layers, firsts))
    }

    #[inline(always)]
    fn visit<S: Simd>(&mut self, simd: S, stock: &Stock, face: &Face, visit: &Visit) {
        let (column, sweeps) = visit.sweeps(stock);
        let mut bases = [FAR, -FAR];
        for (sweep, _) in sweeps.clone() {
            let [from, to] = [sweep.from.z, sweep.from.z + sweep.travel.z];
            bases = [bases[0].min(from).min(to), bases[1].max(from).max(to)];
        }
        let (above_low, below_high) =
            (face.packets_at_heights(simd, bases[0] - SLIVER_MM, FAR), face.packets_at_heights(simd, -FAR, bases[1]));
        // Above its bases a flank is the same at every height, and a ray hands its holes on to the one above.
        let clear = visit.packets & !below_high;
        let heirs = face.packets_above(clear);
        // The tip's upper half lies within the flank.
        for (form, packets) in [(column.tip(), below_high), (Some(column.flank()), above_low & !heirs)] {
            let packets = packets & visit.packets;
            let Some(form) = form.filter(|_| packets != 0) else { continue };
            let mut links = ArrayVec::<Link, BRANCHES>::new();
            for (sweep, number) in sweeps.clone() {
                links.push(Link::of_column(face, sweep, &form, number));
            }
            self.join(simd, face, &links, packets);
        }
    }

    #[inline(always)]
    fn join<S: Simd>(&mut self, simd: S, face: &Face, links: &[Link], packets: Packets) {
        let rays = face.rays(simd);
        for packet in ones(packets) {
            let (last, rays) = (&mut self.last[packet], rays.of(packet));
            let made_by = [u32x16::load_array_ref(simd, &last.start_by), u32x16::load_array_ref(simd, &last.end_by)];
            let mut joined = Joined { interval: spans_of(last, simd), made_by };
            for link in links {
                let own = link.interval(rays);
                let apart = joined.apart_from(own);
                if apart.any_true() {
                    store(joined, last);
                    for lane in ones(apart.to_bitmask()).map(|lane| lane % LANES) {
                        self.earlier[packet][lane].extend(last.span(lane));
                    }
                    joined.interval = joined.interval.only_where(!apart);
                }
                joined.add(own, link.number);
            }
            store(joined, last);
        }
    }

    /// Appends what is left of a packet to `layers`. Returns whether it has lost anything.
    fn take_from(&mut self, old: &Tile, packet: usize, along: usize) -> bool {
        let (first, mut has_changed) = (self.layers.len(), false);
        for (lane, holes) in self.earlier[packet].iter_mut().enumerate() {
            let ray = ray_of(packet, lane);
            holes.extend(self.last[packet].span(lane));
            let (air, all) = (&self.air[ray[along] / PACKET][ray[1 - along]], &mut self.below[ray[along]]);
            sort(holes);
            for more in [air, holes].into_iter().filter(|more| !more.is_empty()) {
                merge(all, more, &mut self.merged);
                std::mem::swap(all, &mut self.merged);
            }
            let mut depth = first;
            for span in old.spans_in(packet, lane) {
                has_changed |= remnants(span, all, |remnant| {
                    if depth == self.layers.len() {
                        self.layers.push(Layer::FREE);
                    }
                    self.layers[depth].set(lane, remnant);
                    depth += 1;
                });
            }
            holes.clear();
        }
        has_changed
    }
}

/// By their starts, which are nearly in order.
#[inline(always)]
fn sort(holes: &mut [Span]) {
    if !holes.is_sorted_by(|a, b| a.start <= b.start) {
        holes.sort_unstable_by(|a, b| a.start.total_cmp(&b.start));
    }
}

/// Of two sorted lists of holes makes one, in which none meet.
#[inline(always)]
fn merge<'a>(mut a: &'a [Span], mut b: &'a [Span], merged: &mut Vec<Span>) {
    merged.clear();
    let mut next = || {
        let is_first = b.first().is_none_or(|b| a.first().is_some_and(|a| a.start < b.start));
        if is_first { a.split_off_first() } else { b.split_off_first() }.copied()
    };
    let Some(mut kept) = next() else { return };
    while let Some(hole) = next() {
        if hole.start - kept.end > SLIVER_MM {
            merged.push(std::mem::replace(&mut kept, hole));
        } else if hole.end > kept.end {
            (kept.end, kept.end_by) = (hole.end, hole.end_by);
        }
    }
    merged.push(kept);
}

/// Gives what some merged holes leave of a span. Returns whether they took anything.
#[inline(always)]
fn remnants(mut span: Span, holes: &[Span], mut keep: impl FnMut(Span)) -> bool {
    let (whole, mut has_lost) = (span, false);
    let later = &holes[holes.partition_point(|hole| hole.end <= whole.start)..];
    for hole in later.iter().take_while(|hole| hole.start < whole.end) {
        if hole.end.min(span.end) - hole.start.max(span.start) > SLIVER_MM {
            if hole.start - span.start > SLIVER_MM {
                keep(Span { end: hole.start, end_by: hole.start_by, ..span });
            }
            (span.start, span.start_by, has_lost) = (hole.end, hole.end_by, true);
        }
    }
    if !has_lost || span.end - span.start > SLIVER_MM {
        keep(span);
    }
    has_lost
}
