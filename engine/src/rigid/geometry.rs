//! Distances between rigid shapes, with parry. Its vectors are converted here and nowhere else.

use std::cell::Cell;
use std::sync::Arc;

use parry3d_f64::bounding_volume::Aabb;
use parry3d_f64::math::{Pose, Vector};
use parry3d_f64::partitioning::{Bvh, BvhBuildStrategy, BvhNode};
use parry3d_f64::query::PointQuery;
use parry3d_f64::query::details::closest_points_support_map_support_map_with_params as search;
use parry3d_f64::query::gjk::{GJKResult, VoronoiSimplex};
use parry3d_f64::shape::{SupportMap, Triangle};
use proveout_kinematics::{Bounds, Frame, Vec3};

use crate::mesh::Mesh;
use crate::solid::Form;

fn to_parry(vector: &Vec3) -> Vector {
    Vector::new(vector.x, vector.y, vector.z)
}

fn from_parry(vector: Vector) -> Vec3 {
    vector.to_array().into()
}

fn to_aabb(bounds: &Bounds) -> Aabb {
    Aabb::new(to_parry(&bounds.min), to_parry(&bounds.max))
}

/// A convex piece, in its own frame.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Convex {
    Form(Form),
    Box(Bounds),
    Triangle([Vec3; 3]),
}

impl Convex {
    fn furthest(&self, towards: &Vec3) -> Vec3 {
        let unit = |vector: Vec3| vector.try_normalize(1e-300).unwrap_or_default();
        let outward = || unit(towards.xy().push(0.0));
        let further = |a: Vec3, b: Vec3| if a.dot(towards) >= b.dot(towards) { a } else { b };
        match *self {
            Self::Box(Bounds { min, max }) => {
                Vec3::from_fn(|axis, _| if towards[axis] < 0.0 { min[axis] } else { max[axis] })
            }
            Self::Triangle([a, b, c]) => further(further(a, b), c),
            Self::Form(Form::Sphere { radius }) => unit(*towards) * f64::from(radius),
            Self::Form(Form::Torus { ring, corner }) => {
                outward() * f64::from(ring) + unit(*towards) * f64::from(corner)
            }
            Self::Form(Form::Block { half, .. }) => half.cast::<f64>().zip_map(towards, f64::copysign),
            Self::Form(Form::Frustum { heights, radii }) => {
                let outward = outward();
                let rim = |end: usize| outward * f64::from(radii[end]) + Vec3::z() * f64::from(heights[end]);
                further(rim(0), rim(1))
            }
            Self::Form(Form::Column(_)) => unreachable!("no tool or body has a column for a part"),
        }
    }
}

/// Where a piece can be: anywhere in the hull of two placements, shifted by any share of each of some vectors.
#[derive(Clone, Debug)]
pub(crate) struct Room {
    pub ends: [Frame; 2],
    pub shifts: Vec<Vec3>,
}

struct Swept<'a>(&'a Convex, &'a Room);

impl Swept<'_> {
    fn furthest(&self, towards: &Vec3) -> Vec3 {
        let Self(piece, Room { ends, shifts }) = self;
        let [a, b] = ends.each_ref().map(|end| end.place(&piece.furthest(&end.turn.tr_mul(towards))));
        let shift: Vec3 = shifts.iter().filter(|shift| shift.dot(towards) > 0.0).sum();
        shift + if a.dot(towards) >= b.dot(towards) { a } else { b }
    }

    fn bounds(&self) -> Bounds {
        Bounds::around((0..6).map(|side| self.furthest(&Vec3::ith(side / 2, if side % 2 == 0 { 1.0 } else { -1.0 }))))
    }

    /// Only a direction that truly separates the two counts, so a search that fails to converge cannot miss.
    fn is_clear_of(&self, other: &Convex, by_mm: f64) -> bool {
        let difference = Difference { swept: self, other, widest_gap: Cell::new(f64::NEG_INFINITY) };
        let (start, origin) = (self.furthest(&Vec3::z()) - other.furthest(&Vec3::z()), Vector::ZERO);
        let start = to_parry(&start).try_normalize().map(|it| -it);
        search(&Pose::IDENTITY, &difference, &Support(|_| origin), by_mm, &mut VoronoiSimplex::new(), start);
        difference.widest_gap.get() > by_mm
    }
}

struct Support<F>(F);

impl<F: Fn(Vector) -> Vector> SupportMap for Support<F> {
    fn local_support_point(&self, towards: Vector) -> Vector {
        self.0(towards)
    }
}

/// The Minkowski difference of two pieces. It notes the widest gap along any direction that is tried.
struct Difference<'a> {
    swept: &'a Swept<'a>,
    other: &'a Convex,
    widest_gap: Cell<f64>,
}

impl SupportMap for Difference<'_> {
    fn local_support_point(&self, towards: Vector) -> Vector {
        let towards = from_parry(towards);
        let point = self.swept.furthest(&towards) - self.other.furthest(&-towards);
        self.widest_gap.set(self.widest_gap.get().max(-point.dot(&towards) / towards.norm()));
        to_parry(&point)
    }
}

/// Boxes, each found by its number.
pub(crate) struct Index(Bvh);

impl Index {
    pub fn new(boxes: impl Iterator<Item = Bounds>) -> Self {
        Self(Bvh::from_iter(BvhBuildStrategy::Binned, boxes.map(|bounds| to_aabb(&bounds)).enumerate()))
    }

    pub fn overlapping(&self, bounds: &Bounds) -> Vec<usize> {
        self.0.intersect_aabb(&to_aabb(bounds)).map(|number| number as usize).collect()
    }
}

/// A mesh's surface, concave as it is.
pub(crate) struct Skin {
    mesh: Arc<Mesh>,
    index: Index,
}

fn bounds_of(node: &BvhNode) -> Bounds {
    Bounds { min: from_parry(node.aabb().mins), max: from_parry(node.aabb().maxs) }
}

impl Skin {
    pub fn new(mesh: Arc<Mesh>) -> Self {
        Self { index: Index::new((0..mesh.triangles.len()).map(|it| Bounds::around(mesh.corners(it)))), mesh }
    }

    /// The triangles in the boxes that pass a test.
    fn triangles(&self, test: impl Fn(&Bounds) -> bool) -> impl Iterator<Item = Convex> {
        let leaves = self.index.0.leaves(move |node| test(&bounds_of(node)));
        leaves.map(|triangle| Convex::Triangle(self.mesh.corners(triangle as usize)))
    }

    /// The nearest point of one triangle.
    pub fn nearest_on(&self, triangle: usize, point: &Vec3) -> Vec3 {
        let [a, b, c] = self.mesh.corners(triangle).map(|corner| to_parry(&corner));
        from_parry(Triangle::new(a, b, c).project_local_point(to_parry(point), true).point)
    }

    /// The nearest point of the surface, if one is within reach.
    pub fn nearest(&self, point: &Vec3, reach_mm: f64) -> Option<Vec3> {
        let point = to_parry(point);
        let found = self.index.0.project_point(point, reach_mm, |triangle, _| {
            let [a, b, c] = self.mesh.corners(triangle as usize).map(|corner| to_parry(&corner));
            Some(Triangle::new(a, b, c).project_local_point(point, true))
        });
        found.map(|(_, (_, projection))| from_parry(projection.point))
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Shape<'a> {
    Convex(Convex),
    Skin(&'a Skin),
}

impl Shape<'_> {
    /// A piece of each shape that come within `reach_mm` of each other, while this one is anywhere in a room of the
    /// other's frame.
    pub fn within(&self, room: &Room, other: &Shape, reach_mm: f64) -> Option<[Convex; 2]> {
        let piece = match self {
            Self::Convex(piece) => piece,
            Self::Skin(skin) => {
                let near = |piece: Convex| Shape::Convex(piece).within(room, other, reach_mm);
                return skin.triangles(|bounds| near(Convex::Box(*bounds)).is_some()).find_map(near);
            }
        };
        let swept = Swept(piece, room);
        let near = |other: &Convex| !swept.is_clear_of(other, reach_mm);
        let found = match other {
            Shape::Convex(other) => Some(*other).filter(near),
            Shape::Skin(skin) => {
                let reach = swept.bounds().grown(&Vec3::repeat(reach_mm));
                skin.triangles(|bounds| bounds.overlaps(&reach) && near(&Convex::Box(*bounds))).find(near)
            }
        };
        found.map(|other| [*piece, other])
    }
}

/// The point of the second piece that is nearest to the first, unless they overlap.
pub(crate) fn nearest_point([piece, other]: &[Convex; 2], room: &Room) -> Option<Vec3> {
    let swept = Support(|towards| to_parry(&Swept(piece, room).furthest(&from_parry(towards))));
    let other = Support(|towards| to_parry(&other.furthest(&from_parry(towards))));
    match search(&Pose::IDENTITY, &swept, &other, f64::MAX, &mut VoronoiSimplex::new(), None) {
        GJKResult::ClosestPoints(_, point, _) => Some(from_parry(point)),
        _ => None,
    }
}
