//! Top, front and right views to one scale, in third-angle projection, with overall sizes and an isometric view.

use proveout_kinematics::{Bounds, Vec3};

use super::camera::Camera;
use super::canvas::{Canvas, Pen};
use super::look::View;
use crate::report::rounded;

pub(super) struct Sheet<'a> {
    pub title: &'a str,
    /// Of the part.
    pub part: Bounds,
    /// All that must be in view.
    pub points: &'a [Vec3],
    pub slanted: View,
    pub pen: Pen,
}

fn size_text(millimetres: f64) -> String {
    rounded(millimetres, 2).to_string()
}

impl Sheet<'_> {
    /// Fills the canvas down to `height_px`.
    pub fn draw(&self, canvas: &mut Canvas, height_px: usize, expose: &dyn Fn(Camera) -> Canvas) {
        let (width, height, all) =
            (canvas.size[0] as f64, height_px as f64, Bounds::around(self.points.iter().copied()));
        let pen = Pen { text_px: self.pen.text_px.min(height / 30.0).min(width / 40.0), ..self.pen };
        let (em, size) = (pen.text_px, all.size());
        let sizes = self.part.size().map(size_text);
        // Each view has its name above it, and room for a size below and to its left.
        let (left, top) = (3.0 * em + pen.width_of(&sizes.y).max(pen.width_of(&sizes.z)), 6.0 * em);
        let (gap_x, gap_y) = (3.0 * em, 6.0 * em);
        let room = [width - left - gap_x - 2.0 * em, height - top - gap_y - 4.0 * em].map(|it| it.max(4.0));
        let px_per_mm = (room[0] / (size.x + size.y)).min(room[1] / (size.y + size.z));
        // The isometric view keeps a fair share.
        let px_per_mm = px_per_mm.min(0.62 * room[0] / size.x).min(0.55 * room[1] / size.z);
        let [x, y, z] = [size.x, size.y, size.z].map(|it| it * px_per_mm);
        let spare = [room[0] - x - y, room[1] - y - z];
        let (columns, rows) = ([x + spare[0] * 0.3, y + spare[0] * 0.7], [y + spare[1] * 0.75, z + spare[1] * 0.25]);
        let middle_x = [left + columns[0] / 2.0, left + columns[0] + gap_x + columns[1] / 2.0];
        let middle_y = [top + rows[0] / 2.0, top + rows[0] + gap_y + rows[1] / 2.0];

        let overall = format!("{} × {} × {} mm", sizes.x, sizes.y, sizes.z);
        let large = Pen { text_px: 1.35 * em, ..pen };
        canvas.text(
            [1.5 * em, 1.9 * em],
            &large.fitted(self.title, width - 5.0 * em - large.width_of(&overall)),
            large,
        );
        canvas.text([width - 1.5 * em - large.width_of(&overall), 1.9 * em], &overall, large);
        canvas.rectangle([1.5 * em, 3.2 * em], [width - 3.0 * em, pen.line_px()], pen.colour);
        let name = |canvas: &mut Canvas, text: &str, [x, y]: [f64; 2]| {
            canvas.text([x - pen.width_of(text) / 2.0, y], text, pen)
        };

        let views = [
            ("Top", View::TOP, [0, 0], [x, y]),
            ("Front", View::FRONT, [0, 1], [x, z]),
            ("Right", View::RIGHT, [1, 1], [y, z]),
        ];
        for (title, view, [column, row], extent) in views {
            let size = extent.map(|side| (side + em).ceil() as usize + 2);
            let corner =
                [middle_x[column] - size[0] as f64 / 2.0, middle_y[row] - size[1] as f64 / 2.0].map(|it| it as usize);
            let camera =
                Camera { job_from_view: view.job_from_view(), centre: all.centre(), mm_per_px: 1.0 / px_per_mm, size };
            canvas.paste(&expose(camera), corner);
            name(canvas, title, [middle_x[column], corner[1] as f64 - 0.6 * em]);
            let shift = Vec3::new(corner[0] as f64, corner[1] as f64, 0.0);
            let [part, whole] =
                [self.part, all].map(|it| Bounds::around([it.min, it.max].map(|it| camera.project(&it) + shift)));
            match title {
                "Top" => vec![(1, &sizes.y)],
                "Front" => vec![(0, &sizes.x), (1, &sizes.z)],
                _ => vec![(0, &sizes.y)],
            }
            .into_iter()
            .for_each(|(along, text)| dimension(canvas, &part, &whole, along, text, pen));
        }
        let size = [columns[1] + gap_x, rows[0] + 2.5 * em].map(|side| (side as usize).max(1));
        let corner = [(middle_x[1] - size[0] as f64 / 2.0) as usize, (top - 0.3 * em) as usize];
        let camera = Camera::framing(self.slanted, self.points, size, 0.9);
        canvas.paste(&expose(camera), corner);
        let summit = corner[1] as f64 + self.points.iter().map(|it| camera.project(it).y).fold(f64::MAX, f64::min);
        name(canvas, if self.slanted == View::ISO { "Isometric" } else { "" }, [middle_x[1], summit - 1.1 * em]);
    }
}

/// A size of the part, along the picture's X below all that is shown, or along its Y to the left.
fn dimension(canvas: &mut Canvas, part: &Bounds, whole: &Bounds, along: usize, text: &str, pen: Pen) {
    let (em, line) = (pen.text_px, pen.line_px());
    let order = |on: f64, off: f64| if along == 0 { [on, off] } else { [off, on] };
    let (ends, head) = ([part.min[along], part.max[along]], 0.6 * em);
    let (off, near) = if along == 0 {
        (whole.max.y + 1.4 * em, part.max.y + 0.3 * em)
    } else {
        (whole.min.x - 1.4 * em, part.min.x - 0.3 * em)
    };
    let (off, beyond) = (off.round(), off + 0.35 * em * (off - near).signum());
    // Where there is no room between the ends, the arrows point in from outside.
    let outside = if ends[1] - ends[0] < 3.0 * head { 1.6 * head } else { 0.0 };
    canvas.rectangle(order(ends[0] - outside, off), order(ends[1] - ends[0] + 2.0 * outside, line), pen.colour);
    for (end, inward) in ends.into_iter().zip([head, -head]) {
        canvas.rectangle(order(end - line / 2.0, near.min(beyond)), order(line, (beyond - near).abs()), pen.colour);
        canvas.arrowhead(
            order(end, off + line / 2.0),
            order(if outside > 0.0 { -inward } else { inward }, 0.0),
            pen.colour,
        );
    }
    let (middle, width) = ((ends[0] + ends[1]) / 2.0, pen.width_of(text));
    canvas.text(
        if along == 0 { [middle - width / 2.0, off + 0.9 * em] } else { [off - 0.6 * em - width, middle] },
        text,
        pen,
    );
}
