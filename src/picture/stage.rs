//! Everything that a ray can meet: the stock, what stands round it, and the section through both.

use proveout_engine::Who;
use proveout_engine::view::{Caster, Hit, Prop, Ray, StockView};
use proveout_kinematics::{Bounds, Vec3};

use super::look::Section;

/// Further than anything in a job.
const FAR_MM: f64 = 1e9;
/// A section lies this far to the kept side, so that one along a face shows no film of it.
const SECTION_NUDGE_MM: f64 = 0.002;

pub(super) struct Stage<'a> {
    pub stock: &'a StockView<'a>,
    pub props: Vec<&'a Prop>,
    /// What sections take away from stock and fixtures.
    pub removed: Option<Bounds>,
}

#[derive(Clone, Copy)]
pub(super) struct Met {
    pub who: Who,
    pub distance: f64,
    pub normal: Vec3,
    pub is_section: bool,
    pub step: Option<usize>,
}

/// The corner that lies on the viewer's side of every section.
pub(super) fn removed_by(sections: &[Section], stock: &Bounds, toward: &Vec3) -> Option<Bounds> {
    let mut removed = Bounds { min: Vec3::repeat(-FAR_MM), max: Vec3::repeat(FAR_MM) };
    for &Section { axis, at_mm } in sections {
        let at = at_mm.unwrap_or(stock.centre()[axis]);
        if toward[axis] > 0.0 || toward[axis] == 0.0 && axis != 1 {
            removed.min[axis] = at - SECTION_NUDGE_MM;
        } else {
            removed.max[axis] = at + SECTION_NUDGE_MM;
        }
    }
    (!sections.is_empty()).then_some(removed)
}

fn is_sectioned(who: Who) -> bool {
    matches!(who, Who::Stock | Who::Fixture(_))
}

impl Stage<'_> {
    pub fn bounds(&self) -> Bounds {
        self.props.iter().fold(self.stock.blank_bounds(), |all, prop| all.union(&prop.bounds))
    }

    /// The height of what it all stands on.
    pub fn ground_mm(&self) -> f64 {
        let standing = self.props.iter().filter(|prop| !matches!(prop.who, Who::Tool(_)));
        standing.map(|prop| prop.bounds.min.z).fold(self.stock.blank_bounds().min.z, f64::min)
    }

    /// What a ray meets before the removed corner, or else after it.
    #[inline(always)]
    fn on_kept<T>(&self, ray: &Ray, mut meet: impl FnMut(&Ray) -> Option<T>) -> Option<T> {
        let Some([enters, leaves]) = self.removed.and_then(|removed| ray.through(&removed)) else { return meet(ray) };
        meet(&Ray { range: [ray.range[0], enters], ..*ray })
            .or_else(|| meet(&Ray { range: [leaves, ray.range[1]], ..*ray }))
    }

    /// The normal of the section that a point lies on.
    fn section_normal(&self, point: &Vec3) -> Option<Vec3> {
        let Bounds { min, max } = self.removed?;
        let (low, high) = ((point - min).abs().argmin(), (point - max).abs().argmin());
        Some(if low.1 < high.1 { Vec3::ith(low.0, 1.0) } else { Vec3::ith(high.0, -1.0) })
    }

    pub fn cast(&self, caster: &mut Caster, ray: &Ray) -> Option<Met> {
        let mut nearest = self.on_kept(ray, |ray| caster.cast(ray)).map(|hit| (Who::Stock, hit));
        for prop in &self.props {
            let hit = match is_sectioned(prop.who) {
                true => self.on_kept(ray, |ray| prop.cast(ray, self.removed.is_some())),
                false => prop.cast(ray, false),
            };
            // A cutter lies on the faces that it has just made, and the one in front must not be left to rounding.
            let lead_mm = if is_sectioned(prop.who) { -2e-3 } else { 2e-3 };
            if let Some(hit) = hit.filter(|hit| nearest.is_none_or(|(_, it)| hit.distance - lead_mm < it.distance)) {
                nearest = Some((prop.who, hit));
            }
        }
        let (who, Hit { distance, normal, step }) = nearest?;
        let on_section = || self.section_normal(&ray.at(distance)).unwrap_or(-ray.direction);
        Some(Met { who, distance, normal: normal.unwrap_or_else(on_section), is_section: normal.is_none(), step })
    }

    /// How far light gets. With no caster the stock counts as a cell or so larger than it is.
    pub fn clear_run(&self, mut exact: Option<&mut Caster>, ray: &Ray) -> Option<f64> {
        let on_stock = self.on_kept(ray, |ray| match &mut exact {
            Some(caster) => caster.cast(ray).map(|hit| hit.distance),
            None => self.stock.clear_run(ray),
        });
        on_stock.or_else(|| {
            let on_prop = |prop: &&Prop| match is_sectioned(prop.who) {
                true => self.on_kept(ray, |ray| prop.cast(ray, false)),
                false => prop.cast(ray, false),
            };
            self.props.iter().find_map(on_prop).map(|hit| hit.distance)
        })
    }
}
