//! The tip's path, drawn wherever nothing hides it.

use std::ops::Range;

use proveout_engine::view::Stroke;
use proveout_kinematics::{Bounds, Vec3};

use super::camera::Camera;
use super::canvas::Canvas;
use crate::palette::{FEED, RAPID};

/// Draws on some rows. `deepest` gives the depth up to which a pixel shows a line.
pub(super) fn draw(
    strokes: impl Iterator<Item = Stroke>,
    camera: &Camera,
    canvas: &mut Canvas,
    rows: Range<usize>,
    deepest: &dyn Fn([usize; 2]) -> f64,
) {
    let width = camera.size[0];
    let half = (width.max(camera.size[1]) as f64 / 3000.0).max(0.45);
    let strip = Bounds {
        min: Vec3::new(-4.0, rows.start as f64 - 4.0, f64::MIN),
        max: Vec3::new(width as f64 + 4.0, rows.end as f64 + 4.0, f64::MAX),
    };
    // The most that feeds and rapids cover of each pixel, so that many short strokes are no darker than one.
    let mut covers = vec![[0.0_f32; 2]; width * rows.len()];
    for Stroke { ends, is_rapid, .. } in strokes {
        let [from, to] = ends.map(|end| camera.project(&end));
        let travel = to - from;
        let Some([first, last]) = strip.clip(&from, &travel) else { continue };
        let (major, length) = (usize::from(travel.y.abs() > travel.x.abs()), travel.xy().norm().max(1e-9));
        let [a, b] = [first, last].map(|share| from[major] + travel[major] * share);
        for along in a.min(b).floor() as i64..=a.max(b).floor() as i64 {
            let share = ((along as f64 + 0.5 - from[major]) / travel[major]).max(0.0).min(last);
            if is_rapid && (share * length / (18.0 * half)).fract() > 0.6 {
                continue;
            }
            let at = from + travel * share;
            for aside in (at[1 - major] - 1.5 * half - 0.5) as i64..=(at[1 - major] + 1.5 * half + 0.5) as i64 {
                let [x, y] = if major == 0 { [along, aside] } else { [aside, along] }.map(|it| it as usize);
                if x < width && rows.contains(&y) && at.z <= deepest([x, y]) {
                    let off_line = (aside as f64 + 0.5 - at[1 - major]).abs() * (travel[major].abs() / length).max(0.7);
                    let cover = &mut covers[(y - rows.start) * width + x][usize::from(is_rapid)];
                    *cover = cover.max((half + 0.5 - off_line).min(1.0) as f32);
                }
            }
        }
    }
    for (index, [feed, rapid]) in covers.into_iter().enumerate() {
        let pixel = [index % width, rows.start + index / width].map(|it| it as i64);
        canvas.blend(pixel, FEED, 0.85 * feed);
        canvas.blend(pixel, RAPID, 0.9 * rapid);
    }
}
