//! The spans of one tile's rays.
//!
//! Rays are grouped in *packets* of 4 × 4, one to a vector lane. A packet has as many *layers* as its busiest ray
//! has spans. Spans lie in no order, and a free slot is a span of no length.

pub(crate) use proveout_shaders::Span;

use super::grid::TILE;

pub(crate) const PACKET: usize = 4;
pub(crate) const LANES: usize = PACKET * PACKET;
pub(crate) const PACKETS_ACROSS: usize = TILE / PACKET;

/// In a span's `start_by` or `end_by`, marks a face of the blank. Other values count the sweeps.
pub(crate) const BLANK_FACE: u32 = 1 << 31;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(C, align(64))]
pub(crate) struct Layer {
    pub start: [f32; LANES],
    pub end: [f32; LANES],
    pub start_by: [u32; LANES],
    pub end_by: [u32; LANES],
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Tile {
    pub packets: Box<[Vec<Layer>; PACKETS_ACROSS * PACKETS_ACROSS]>,
}

impl Layer {
    fn span(&self, lane: usize) -> Option<Span> {
        let (start, end) = (self.start[lane], self.end[lane]);
        (end > start).then(|| Span { start, end, start_by: self.start_by[lane], end_by: self.end_by[lane] })
    }

    fn set(&mut self, lane: usize, span: Span) {
        (self.start[lane], self.end[lane]) = (span.start, span.end);
        (self.start_by[lane], self.end_by[lane]) = (span.start_by, span.end_by);
    }
}

fn packet_and_lane([u, v]: [usize; 2]) -> (usize, usize) {
    (v / PACKET * PACKETS_ACROSS + u / PACKET, v % PACKET * PACKET + u % PACKET)
}

pub(crate) fn ray_of(packet: usize, lane: usize) -> [usize; 2] {
    [packet % PACKETS_ACROSS * PACKET + lane % PACKET, packet / PACKETS_ACROSS * PACKET + lane / PACKET]
}

/// A tile's rays, row by row.
pub(crate) fn rays() -> impl Iterator<Item = [usize; 2]> {
    (0..TILE * TILE).map(|index| [index % TILE, index / TILE])
}

impl Tile {
    pub fn empty() -> Self {
        Self { packets: Box::new(std::array::from_fn(|_| Vec::new())) }
    }

    pub fn push(&mut self, ray: [usize; 2], span: Span) {
        let (packet, lane) = packet_and_lane(ray);
        let layers = &mut self.packets[packet];
        let free = layers.iter().position(|layer| layer.span(lane).is_none()).unwrap_or_else(|| {
            layers.reserve_exact(1);
            layers.push(Layer::default());
            layers.len() - 1
        });
        layers[free].set(lane, span);
    }

    pub fn spans(&self, ray: [usize; 2]) -> impl Iterator<Item = Span> {
        let (packet, lane) = packet_and_lane(ray);
        self.packets[packet].iter().filter_map(move |layer| layer.span(lane))
    }

    /// Those of one ray in each packet, on a lane that shifts from one packet to the next.
    pub fn sampled_spans(&self) -> impl Iterator<Item = ([usize; 2], Span)> {
        self.packets.iter().enumerate().flat_map(|(packet, layers)| {
            let lane = (packet * 5 + packet / PACKETS_ACROSS * 3) % LANES;
            layers.iter().filter_map(move |layer| Some((ray_of(packet, lane), layer.span(lane)?)))
        })
    }

    pub fn most_spans(&self) -> usize {
        self.packets.iter().map(Vec::len).max().unwrap_or(0)
    }

    /// Moves spans down into free slots, and drops the layers that this empties.
    pub fn compact(&mut self) {
        for layers in self.packets.iter_mut() {
            let mut needed = 0;
            for lane in 0..LANES {
                let mut next = 0;
                for index in 0..layers.len() {
                    let Some(span) = layers[index].span(lane) else { continue };
                    if next != index {
                        layers[next].set(lane, span);
                        layers[index].set(lane, Span::default());
                    }
                    next += 1;
                }
                needed = needed.max(next);
            }
            layers.truncate(needed);
        }
    }
}
