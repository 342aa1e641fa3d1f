//! The spans of one tile's rays.
//!
//! Rays are grouped in *packets* of 4 × 4, one to a vector lane. A packet has as many *layers* as its busiest ray
//! has spans. Spans lie in no order, and a free slot is a span that ends before it starts.

use std::sync::Arc;

pub(crate) use proveout_shaders::Span;

use super::grid::TILE;

pub(crate) const PACKET: usize = 4;
pub(crate) const LANES: usize = PACKET * PACKET;
pub(crate) const PACKETS_ACROSS: usize = TILE / PACKET;

/// In a span's `start_by` or `end_by`, marks a face of the blank. Other values count the sweeps.
pub(crate) const BLANK_FACE: u32 = 1 << 31;

pub(crate) const PACKETS: usize = PACKETS_ACROSS * PACKETS_ACROSS;
/// A free slot ends at minus this, and may start here, so that it is far from everything. Its square fits an `f32`.
pub(crate) const NOWHERE: f32 = 1e12;

#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(C, align(64))]
pub(crate) struct Layer {
    pub start: [f32; LANES],
    pub end: [f32; LANES],
    pub start_by: [u32; LANES],
    pub end_by: [u32; LANES],
}

/// Half of a layer: the starts of its spans, or their ends.
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(C, align(64))]
pub(crate) struct Side {
    pub at: [f32; LANES],
    pub made_by: [u32; LANES],
}

/// As it is stored. Copies share its memory.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Tile {
    /// One for each layer, or one for all. That halves a tile whose rays all start on the blank's underside.
    starts: Arc<[Side]>,
    ends: Arc<[Side]>,
    /// Where each packet's layers start.
    firsts: Arc<[u32; PACKETS + 1]>,
}

/// A tile that can change. Clearing it keeps its memory.
pub(crate) struct Draft {
    pub packets: Box<[Vec<Layer>; PACKETS]>,
}

impl Layer {
    pub const FREE: Self =
        Self { start: [NOWHERE; LANES], end: [-NOWHERE; LANES], start_by: [0; LANES], end_by: [0; LANES] };

    pub fn span(&self, lane: usize) -> Option<Span> {
        let (start, end) = (self.start[lane], self.end[lane]);
        (end > start).then(|| Span { start, end, start_by: self.start_by[lane], end_by: self.end_by[lane] })
    }

    pub fn set(&mut self, lane: usize, span: Span) {
        (self.start[lane], self.end[lane]) = (span.start, span.end);
        (self.start_by[lane], self.end_by[lane]) = (span.start_by, span.end_by);
    }

    /// A bit for each lane that holds a span.
    pub fn taken(&self) -> u32 {
        (0..LANES).fold(0, |bits, lane| bits | u32::from(self.end[lane] > self.start[lane]) << lane)
    }
}

/// The places of the bits that are set.
pub(crate) fn ones(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let place = (bits != 0).then(|| bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        place
    })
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
    /// `fill` appends each packet's layers in turn. `count` is about how many there are in all.
    pub fn new(count: usize, mut fill: impl FnMut(usize, &mut Vec<Layer>)) -> Self {
        let (mut layers, mut firsts) = (Vec::with_capacity(count), [0; PACKETS + 1]);
        for packet in 0..PACKETS {
            fill(packet, &mut layers);
            firsts[packet + 1] = layers.len() as u32;
        }
        Self::of_layers(&layers, firsts)
    }

    pub fn of_layers(layers: &[Layer], firsts: [u32; PACKETS + 1]) -> Self {
        let start = |layer: &Layer| Side { at: layer.start, made_by: layer.start_by };
        let is_shared = layers.array_windows().all(|[a, b]| start(a) == start(b));
        let starts = layers.iter().take(if is_shared { 1 } else { layers.len() }).map(start).collect();
        let ends = layers.iter().map(|layer| Side { at: layer.end, made_by: layer.end_by }).collect();
        Self { starts, ends, firsts: firsts.into() }
    }

    /// Some rays have one and the same span. `lanes` gives them for each packet, as bits.
    pub fn of_span(span: Span, lanes: impl Fn(usize) -> u32) -> Self {
        let (lanes, mut firsts): ([u32; PACKETS], _) = (std::array::from_fn(lanes), [0; PACKETS + 1]);
        (0..PACKETS).for_each(|packet| firsts[packet + 1] = firsts[packet] + u32::from(lanes[packet] != 0));
        let mut taken = lanes.into_iter().filter(|&lanes| lanes != 0);
        let end = |_| {
            let lanes = taken.next().unwrap_or(0);
            let at = std::array::from_fn(|lane| if lanes & 1 << lane != 0 { span.end } else { -NOWHERE });
            Side { at, made_by: [span.end_by; LANES] }
        };
        let starts = [Side { at: [span.start; LANES], made_by: [span.start_by; LANES] }].into();
        Self { starts, ends: (0..firsts[PACKETS]).map(end).collect(), firsts: firsts.into() }
    }

    /// The starts and ends of each of a packet's layers.
    #[inline(always)]
    pub fn sides(&self, packet: usize) -> impl Iterator<Item = [&Side; 2]> {
        let layers = self.firsts[packet] as usize..self.firsts[packet + 1] as usize;
        layers.map(|layer| [&self.starts[layer.min(self.starts.len() - 1)], &self.ends[layer]])
    }

    /// Each layer with its packet. Copies of the tile keep their ends.
    pub fn ends_mut(&mut self) -> impl Iterator<Item = (usize, &Side, &mut Side)> {
        let (starts, firsts, mut packet) = (&self.starts, &self.firsts, 0);
        Arc::make_mut(&mut self.ends).iter_mut().enumerate().map(move |(layer, ends)| {
            while firsts[packet + 1] as usize <= layer {
                packet += 1;
            }
            (packet, &starts[layer.min(starts.len() - 1)], ends)
        })
    }

    #[inline(always)]
    pub fn layers(&self, packet: usize) -> impl Iterator<Item = Layer> {
        self.sides(packet).map(|[start, end]| Layer {
            start: start.at,
            end: end.at,
            start_by: start.made_by,
            end_by: end.made_by,
        })
    }

    #[inline(always)]
    pub fn spans_in(&self, packet: usize, lane: usize) -> impl Iterator<Item = Span> {
        let spans = self.sides(packet).filter(move |[start, end]| end.at[lane] > start.at[lane]);
        spans.map(move |[start, end]| Span {
            start: start.at[lane],
            end: end.at[lane],
            start_by: start.made_by[lane],
            end_by: end.made_by[lane],
        })
    }

    #[inline(always)]
    pub fn spans(&self, ray: [usize; 2]) -> impl Iterator<Item = Span> {
        let (packet, lane) = packet_and_lane(ray);
        self.spans_in(packet, lane)
    }

    /// Visits those of one ray in each packet, on a lane that shifts from one packet to the next.
    pub fn sample(&self, mut visit: impl FnMut([usize; 2], Span)) {
        for packet in 0..PACKETS {
            let lane = (packet * 5 + packet / PACKETS_ACROSS * 3) % LANES;
            self.spans_in(packet, lane).for_each(|span| visit(ray_of(packet, lane), span));
        }
    }

    pub fn most_spans(&self) -> usize {
        self.firsts.array_windows().map(|[first, end]| (end - first) as usize).max().unwrap_or(0)
    }
}

impl Default for Draft {
    fn default() -> Self {
        Self { packets: Box::new(std::array::from_fn(|_| Vec::new())) }
    }
}

impl Draft {
    pub fn copy(&mut self, tile: &Tile) {
        for (packet, layers) in self.packets.iter_mut().enumerate() {
            layers.clear();
            layers.extend(tile.layers(packet));
        }
    }

    pub fn push(&mut self, ray: [usize; 2], span: Span) {
        let (packet, lane) = packet_and_lane(ray);
        place(&mut self.packets[packet], 0, lane, span);
    }

    /// With spans moved down into free slots.
    pub fn to_tile(&self) -> Tile {
        Tile::new(self.packets.iter().map(Vec::len).sum(), |packet, layers| {
            let first = layers.len();
            for layer in &self.packets[packet] {
                add_layer(layers, first, layer);
            }
        })
    }
}

/// Into the first free slot from layer `first` on.
fn place(layers: &mut Vec<Layer>, first: usize, lane: usize, span: Span) {
    let free = (first..layers.len()).find(|&index| layers[index].span(lane).is_none()).unwrap_or_else(|| {
        layers.push(Layer::FREE);
        layers.len() - 1
    });
    layers[free].set(lane, span);
}

/// Places each span of a layer.
pub(crate) fn add_layer(layers: &mut Vec<Layer>, first: usize, layer: &Layer) {
    match layer.taken() {
        0 => {}
        _ if layers.len() == first => layers.push(*layer),
        taken => {
            let spans = ones(taken.into()).filter_map(|lane| Some((lane, layer.span(lane)?)));
            spans.for_each(|(lane, span)| place(layers, first, lane, span));
        }
    }
}
