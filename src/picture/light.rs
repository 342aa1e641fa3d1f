//! Studio light. The lamps stand with the viewer, so every view is lit alike.

use std::f32::consts::TAU;
use std::sync::LazyLock;

use nalgebra::Vector3;

use super::look::Material;

/// In the view's frame: right, up, and at the viewer.
pub(super) type Seen = Vector3<f32>;

const KEY: Seen = Seen::new(-0.5, 0.53, 0.685);
const FILL: Seen = Seen::new(0.8, 0.1, 0.592);
/// The tangent of half the angle that the key lamp covers.
const KEY_WIDTH: f32 = 0.3;

static LINEAR: LazyLock<[f32; 256]> = LazyLock::new(|| std::array::from_fn(|value| (value as f32 / 255.0).powf(2.2)));
/// By the square root of the light, from 0 to 2, with a shoulder that keeps highlights from clipping.
static ENCODED: LazyLock<[f32; 2048]> = LazyLock::new(|| {
    std::array::from_fn(|index| {
        let light = (index as f32 / 1024.0).powi(2);
        let kept = if light < 0.75 { light } else { 1.0 - 0.25 * (-(light - 0.75) / 0.25).exp() };
        kept.powf(1.0 / 2.2)
    })
});

/// The shares of the sky and of the key lamp that a point sees.
pub(super) type Exposure = [f32; 2];

/// One of some points that cover the unit disc evenly.
pub(super) fn spiral(index: usize, count: usize) -> [f32; 2] {
    let (sin, cos) = (index as f32 * TAU * 0.381_966).sin_cos();
    [cos, sin].map(|part| part * ((index as f32 + 0.5) / count as f32).sqrt())
}

fn across(unit: &Seen, [u, v]: [f32; 2]) -> Seen {
    let side = unit.cross(&Seen::new(0.31, 0.12, -0.943)).try_normalize(1e-6).unwrap_or(Seen::x());
    side * u + unit.cross(&side) * v
}

/// Where to look for the sky and for the key lamp, for a point of the unit disc.
pub(super) fn directions(normal: &Seen, disc: [f32; 2]) -> [Seen; 2] {
    let height = (1.0 - disc[0] * disc[0] - disc[1] * disc[1]).sqrt();
    [across(normal, disc) + normal * height, (KEY + across(&KEY, disc) * KEY_WIDTH).normalize()]
}

/// sRGB from 0 to 1. `eye` points at the viewer, and drifts over the picture so that a flat face has a sheen.
pub(super) fn shade(material: &Material, normal: &Seen, eye: &Seen, [sky, key]: Exposure) -> [f32; 3] {
    let (gloss, facing) = (material.gloss, normal.dot(eye));
    // Light that has bounced once reaches into every pocket.
    let (sky, key) = (0.2 + 0.8 * sky, 0.4 * sky + 0.6 * key);
    let lamp = |lamp: &Seen| normal.dot(lamp).max(0.0);
    let diffuse = sky * (0.4 + 0.08 * normal.y + 0.14 * lamp(&FILL)) + 0.74 * key * lamp(&KEY);
    let mirrored = normal * (2.0 * facing) - eye;
    let lobe = |lamp: &Seen, sharpness: i32| mirrored.dot(lamp).max(0.0).powi(sharpness);
    let overhead = Seen::new(0.25, 0.85, -0.464);
    let sheen =
        key * (0.3 * lobe(&KEY, 4) + 0.5 * lobe(&KEY, 32)) + sky * (0.28 * lobe(&FILL, 12) + 0.3 * lobe(&overhead, 6));
    let lit = diffuse * (1.0 - 0.24 * gloss);
    let channel = |part: u8| {
        let own = LINEAR[usize::from(part)];
        let light = own * lit + gloss * sheen * (0.12 + 0.88 * own);
        ENCODED[((light.sqrt() * 1024.0) as usize).min(2047)]
    };
    [channel(material.colour[0]), channel(material.colour[1]), channel(material.colour[2])]
}

/// How dark the ground is.
pub(super) fn shadow([sky, key]: Exposure) -> f32 {
    0.42 * (1.0 - sky) + 0.12 * (1.0 - key)
}
