//! The colours of pictures, meshes and the viewer.
//!
//! Every scale can be read with any common colour blindness: tools take the colours of Okabe and Ito, depth runs
//! through viridis, and deviation from blue through grey to orange, darker as it grows.

use proveout_engine::view::Facets;
use proveout_engine::{Part, Who};
use proveout_kinematics::{CHORD_TOLERANCE_MM, Vec3};

use crate::report::rounded;

/// sRGB.
pub type Rgb = [u8; 3];

pub(crate) const ALUMINIUM: Rgb = [208, 214, 222];
pub(crate) const TOOL_COLOURS: [Rgb; 7] =
    [[86, 180, 233], [230, 159, 0], [0, 158, 115], [204, 121, 167], [240, 228, 66], [0, 114, 178], [213, 94, 0]];
const VIRIDIS: [Rgb; 9] = [
    [68, 1, 84],
    [71, 45, 123],
    [59, 82, 139],
    [44, 114, 142],
    [33, 145, 140],
    [40, 174, 128],
    [94, 201, 98],
    [173, 220, 48],
    [253, 231, 37],
];
/// From the deepest gouge to the most excess.
pub(crate) const DEVIATIONS: [Rgb; 7] =
    [[150, 40, 10], [232, 110, 20], [253, 196, 120], UNCUT, [158, 202, 235], [66, 140, 204], [16, 66, 140]];
/// Where one band of deviation ends, in tolerances.
const BANDS: [f64; 3] = [1.0, 5.0, 25.0];
pub(crate) const UNCUT: Rgb = [214, 216, 219];
const ALARM: Rgb = [222, 62, 24];
pub const FEED: Rgb = [0, 70, 160];
pub const RAPID: Rgb = [213, 94, 0];

/// The last point whose side of the design is known, and its signed distance.
#[derive(Default)]
pub(crate) struct Memory(Option<(Vec3, f64)>);

pub fn mixed(a: Rgb, b: Rgb, share: f64) -> Rgb {
    [0, 1, 2].map(|part| (f64::from(a[part]) + (f64::from(b[part]) - f64::from(a[part])) * share).round() as u8)
}

/// Later rounds of the seven are darker, then lighter.
pub fn tool_colour(place: usize) -> Rgb {
    let (towards, share) = [([0; 3], 0.0), ([0; 3], 0.45), ([255; 3], 0.55)][place / TOOL_COLOURS.len() % 3];
    mixed(TOOL_COLOURS[place % TOOL_COLOURS.len()], towards, share)
}

pub(crate) fn depth_colour(share: f64) -> Rgb {
    let place = share.clamp(0.0, 1.0) * (VIRIDIS.len() - 1) as f64;
    let below = (place as usize).min(VIRIDIS.len() - 2);
    mixed(VIRIDIS[below], VIRIDIS[below + 1], place - below as f64)
}

/// With no tolerance, the bands still need a width.
fn limits_mm(tolerance_mm: f64) -> [f64; 3] {
    let [_, second, third] = BANDS.map(|times| times * tolerance_mm.max(0.01));
    [tolerance_mm, second, third]
}

impl Memory {
    /// A place in `DEVIATIONS`. Distance changes no faster than the point moves, which saves most queries.
    pub(crate) fn band(&mut self, design: &Facets, point: &Vec3, tolerance_mm: f64) -> usize {
        let limits = limits_mm(tolerance_mm).map(|limit| limit + CHORD_TOLERANCE_MM);
        let band = |signed: f64| {
            let beyond = limits.iter().filter(|limit| signed.abs() > **limit).count();
            if signed < 0.0 { 3 - beyond } else { 3 + beyond }
        };
        let known = self.0.map(|(last, signed)| (signed, (point - last).norm()));
        if let Some((signed, _)) = known.filter(|(signed, moved)| band(signed - moved) == band(signed + moved)) {
            return band(signed);
        }
        let reach_mm = known.map_or(f64::MAX, |(signed, moved)| signed.abs() + moved + 1e-6);
        let distance = design.distance_mm(point, reach_mm).unwrap_or(reach_mm);
        let is_inside = match known {
            _ if distance <= limits[0] => {
                self.0 = Some((*point, 0.0));
                return 3;
            }
            Some((signed, moved)) if signed != 0.0 && signed.abs() + distance > 1.01 * moved => signed < 0.0,
            _ => design.encloses(point),
        };
        let signed = if is_inside { -distance } else { distance };
        self.0 = Some((*point, signed));
        band(signed)
    }
}

/// With its gloss. What a finding is about `is_alarming`.
pub fn prop_colour(who: Who, is_alarming: bool) -> (Rgb, f32) {
    match who {
        Who::Tool(_) if is_alarming => (ALARM, 0.6),
        _ if is_alarming => ([236, 168, 124], 0.3),
        Who::Tool(Part::Cutter) => ([226, 182, 74], 1.0),
        Who::Tool(Part::Shank) => ([176, 180, 186], 1.0),
        Who::Tool(Part::Holder) => ([112, 119, 130], 1.0),
        Who::Fixture(_) => ([112, 134, 160], 0.3),
        Who::Body(_) => ([170, 172, 168], 0.2),
        Who::Stock => (ALUMINIUM, 1.0),
    }
}

/// From the deepest gouge to the most excess.
pub fn deviation_key(tolerance_mm: f64) -> impl Iterator<Item = (Rgb, String)> {
    let [a, b, c] = limits_mm(tolerance_mm).map(|limit| rounded(limit, 4));
    let labels = [
        format!("gouge over {c}"),
        format!("to {c}"),
        format!("to {b}"),
        format!("within ±{a}"),
        format!("to {b}"),
        format!("to {c}"),
        format!("excess over {c}"),
    ];
    DEVIATIONS.into_iter().zip(labels)
}
