//! Areas of any shape, as polygons with holes. The sums and offsets are i_overlay's.

use i_overlay::core::fill_rule::FillRule;
use i_overlay::core::overlay_rule::OverlayRule;
use i_overlay::float::simplify::SimplifyShape;
use i_overlay::float::single::SingleFloatOverlay;
use i_overlay::mesh::float::outline::offset::OutlineOffset;
use i_overlay::mesh::float::style::{LineJoin, OutlineStyle};

use crate::contour::{Curve, Vec2};

/// How far a polygon may stray from the arc that it stands for.
const FLATNESS_MM: f64 = 0.001;

/// Separate parts, each an outline and its holes. The area is on the left of every loop.
#[derive(Clone, Debug, Default)]
pub(crate) struct Region(Vec<Vec<Vec<[f64; 2]>>>);

fn chord_radians(radius: f64) -> f64 {
    (8.0 * FLATNESS_MM / radius.max(FLATNESS_MM)).sqrt().min(0.5)
}

/// Drops the corners that a chord passes closely. An offset splits each outer corner in two, so without this
/// a ring made from a ring would double them again and again.
fn thinned(points: &[[f64; 2]]) -> Vec<[f64; 2]> {
    let at = |index: usize| Vec2::from(points[index % points.len()]);
    let spans = |from: usize, to: usize| {
        let chord = Curve::Line { from: at(from), to: at(to) };
        let gap = |point: Vec2| (chord.point(chord.share_of(&point, 0.0).clamp(0.0, 1.0)) - point).norm();
        (from + 1..to).all(|index| gap(at(index)) < FLATNESS_MM / 2.0)
    };
    let mut kept = Vec::new();
    let mut from = 0;
    while from < points.len() {
        kept.push(points[from]);
        from = (from + 2..=points.len()).take_while(|&to| spans(from, to)).last().unwrap_or(from + 1);
    }
    if kept.len() < 3 { points.to_vec() } else { kept }
}

impl Region {
    /// What a contour encloses, closed by a line if need be, and whether it runs counter-clockwise.
    pub fn enclosed_by(contour: &[Curve]) -> (Self, bool) {
        let mut points: Vec<Vec2> = contour.first().map(|first| first.point(0.0)).into_iter().collect();
        for curve in contour {
            let count = curve
                .radius()
                .map_or(1.0, |radius| (curve.length() / radius / chord_radians(radius)).ceil().clamp(1.0, 1e5));
            points.extend((1..=count as u32).map(|index| curve.point(f64::from(index) / count)));
        }
        let area: f64 = points.iter().zip(points.iter().cycle().skip(1)).map(|(a, b)| a.perp(b)).sum();
        let polygon: Vec<[f64; 2]> = points.into_iter().map(Into::into).collect();
        (Self(polygon.simplify_shape(FillRule::NonZero)), area > 0.0)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    fn combined(&self, other: &Self, rule: OverlayRule) -> Self {
        if self.is_empty() && other.is_empty() {
            Self::default()
        } else {
            Self(self.0.overlay(&other.0, rule, FillRule::NonZero))
        }
    }

    pub fn with(&self, other: &Self) -> Self {
        self.combined(other, OverlayRule::Union)
    }

    pub fn without(&self, other: &Self) -> Self {
        self.combined(other, OverlayRule::Difference)
    }

    pub fn within(&self, other: &Self) -> Self {
        self.combined(other, OverlayRule::Intersect)
    }

    /// Shrunk, if negative.
    pub fn grown(&self, by: f64) -> Self {
        if self.is_empty() || by == 0.0 {
            return self.clone();
        }
        let parts = self.0.outline(&OutlineStyle::new(by).line_join(LineJoin::Round(chord_radians(by.abs()))));
        Self(parts.iter().map(|part| part.iter().map(|points| thinned(points)).collect()).collect())
    }

    pub fn parts(&self) -> impl Iterator<Item = Self> {
        self.0.iter().map(|part| Self(vec![part.clone()]))
    }

    pub fn loops(&self) -> impl Iterator<Item = Vec<Vec2>> {
        self.0.iter().flatten().map(|points| points.iter().map(|&point| point.into()).collect())
    }

    fn edges(&self) -> impl Iterator<Item = [Vec2; 2]> {
        let loops = self.0.iter().flatten();
        loops.flat_map(|points| points.iter().zip(points.iter().cycle().skip(1)).map(|(&a, &b)| [a.into(), b.into()]))
    }

    /// Where the endless line through a point crosses the boundary, in multiples of its direction, in order.
    pub fn crossings(&self, through: &Vec2, direction: &Vec2) -> Vec<f64> {
        let crossing = |[a, b]: [Vec2; 2]| {
            let (first, second) = (direction.perp(&(a - through)), direction.perp(&(b - through)));
            let point = a.lerp(&b, first / (first - second));
            ((first > 0.0) != (second > 0.0)).then(|| (point - through).dot(direction) / direction.norm_squared())
        };
        let mut crossings: Vec<f64> = self.edges().filter_map(crossing).collect();
        crossings.sort_by(f64::total_cmp);
        crossings
    }

    pub fn contains(&self, point: &Vec2) -> bool {
        self.crossings(point, &Vec2::x()).iter().filter(|&&at| at > 0.0).count() % 2 == 1
    }

    pub fn contains_line(&self, from: &Vec2, to: &Vec2) -> bool {
        self.contains(from)
            && (from == to || !self.crossings(from, &(to - from)).iter().any(|at| (0.0..=1.0).contains(at)))
    }
}
