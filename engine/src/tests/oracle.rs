//! The slow, plain reference: exact distances in `f64`, and dense sampling in time. It shares no code with the kernels.

use nalgebra::Vector2;
use proveout_kinematics::{Pose, Vec3};

use crate::column::Column;
use crate::solid::Form;
use crate::{Part, Tool};

/// From a point of the form's own frame; negative inside.
pub fn distance(form: &Form, point: &Vec3) -> f64 {
    let flat = Vector2::new(point.xy().norm(), point.z);
    match *form {
        Form::Sphere { radius } => point.norm() - f64::from(radius),
        Form::Torus { ring, corner } => (flat.x - f64::from(ring)).max(0.0).hypot(flat.y) - f64::from(corner),
        Form::Column(Column { ring, corner, base }) => {
            let beyond = Vector2::new(flat.x - f64::from(ring), f64::from(base) - flat.y);
            beyond.sup(&Vector2::zeros()).norm() + beyond.max().min(0.0) - f64::from(corner)
        }
        Form::Block { half, .. } => {
            let beyond = point.abs() - half.cast();
            beyond.sup(&Vec3::zeros()).norm() + beyond.max().min(0.0)
        }
        Form::Frustum { heights, radii } => {
            let [low, high] = [0, 1].map(|end| Vector2::new(radii[end], heights[end]).cast::<f64>());
            let edges = [(Vector2::new(0.0, low.y), low), (low, high), (high, Vector2::new(0.0, high.y))];
            let to_edge = |(a, b): (Vector2<f64>, Vector2<f64>)| {
                (a.lerp(&b, ((flat - a).dot(&(b - a)) / (b - a).norm_squared().max(1e-30)).clamp(0.0, 1.0)) - flat)
                    .norm()
            };
            let inside = (low.y..high.y).contains(&flat.y) && (high - low).perp(&(flat - low)) > 0.0;
            edges.map(to_edge).into_iter().fold(f64::MAX, f64::min) * if inside { -1.0 } else { 1.0 }
        }
    }
}

pub fn distance_to_part(tool: &Tool, part: Part, pose: &Pose, point: &Vec3) -> f64 {
    let height = (point - pose.tip).dot(&pose.axis);
    let radius = (point - pose.tip - pose.axis * height).norm();
    let sections = tool.sections.iter().filter(|section| section.part == part);
    sections
        .map(|section| distance(&section.form, &Vec3::new(radius, 0.0, height - section.height)))
        .fold(f64::MAX, f64::min)
}

/// The least of a function over 0 to 1, and where: sampled, then narrowed round every dip.
pub fn least(samples: usize, function: impl Fn(f64) -> f64) -> (f64, f64) {
    let share = |index: usize| index.min(samples) as f64 / samples as f64;
    let values: Vec<f64> = (0..=samples).map(|index| function(share(index))).collect();
    let is_dip = |&index: &usize| {
        (index == 0 || values[index] < values[index - 1])
            && values.get(index + 1).is_none_or(|next| values[index] <= *next)
    };
    let narrowed = (0..=samples).filter(is_dip).map(|index| {
        let (mut low, mut high) = (share(index.saturating_sub(1)), share(index + 1));
        for _ in 0..26 {
            let (a, b) = (low + (high - low) * 0.45, low + (high - low) * 0.55);
            (low, high) = if function(a) <= function(b) { (low, b) } else { (a, high) };
        }
        if function(low) < values[index] { (function(low), low) } else { (values[index], share(index)) }
    });
    narrowed.fold((f64::MAX, 0.0), |a, b| if b.0 < a.0 { b } else { a })
}
