//! RND, CHF, APPR and DEP.

use proveout_kinematics::{Source, Vec3};

use super::Control;
use super::positioning::Radius;
use super::shapes::{COMMON, POLAR, radius_word};
use super::words::{ABSOLUTE, FEEDS, INCREMENTAL, Words};
use crate::contour::{Corner, Element, Entry, Exit, Lead, Style};
use crate::fault::{Fault, Outcome};
use crate::scanner::Scanner;

const FORMS: &[&str] = &["LT", "LN", "CT", "LCT", "PLT", "PLN", "PCT", "PLCT"];

impl Control<'_> {
    /// What a programmed length in the working plane measures, scaled.
    pub(super) fn plane_unit(&self, source: Source) -> Outcome<f64> {
        let unequal = "this block cannot be scaled by different factors in the plane: give both axes the same factor";
        let (_, scale) =
            self.datum.transform().plane(&self.tool_plane().normal).ok_or_else(|| Fault::at(source, unequal))?;
        Ok(scale * self.unit())
    }

    pub(super) fn fillet(&mut self, scanner: &mut Scanner) -> Outcome {
        // Some post-processors leave the R out.
        let bare = self.parameters.unsigned(scanner)?;
        let words = self.words(scanner, &[FEEDS, &["R", "M"]])?;
        let radius = bare.map_or_else(|| words.need("R")?.number(), Ok)?;
        self.cut_corner(radius, Corner::Fillet { radius_mm: radius * self.plane_unit(words.source)? }, &words)
    }

    pub(super) fn chamfer(&mut self, scanner: &mut Scanner) -> Outcome {
        let leg = self.parameters.signed(scanner)?;
        let words = self.words(scanner, &[FEEDS, &["M"]])?;
        self.cut_corner(
            leg,
            Corner::Chamfer { leg_mm: leg * self.unit(), transform: *self.datum.transform(), takes_arcs: false },
            &words,
        )
    }

    fn cut_corner(&mut self, size: f64, corner: Corner, words: &Words) -> Outcome {
        if size < 0.0 {
            return Err(Fault::at(words.source, format!("the corner's size is {size}: it cannot be negative")));
        }
        let corner = (size > 0.0).then_some(corner);
        if self.free.is_open() {
            self.free.add_corner(corner, words.clone());
            return Ok(());
        }
        self.place_corner(corner, words)
    }

    pub(super) fn place_corner(&mut self, corner: Option<Corner>, words: &Words) -> Outcome {
        self.with_m_functions(words, |control| {
            let style = control.style(words)?;
            corner.map_or(Ok(()), |corner| control.contour.corner(corner, style, &control.tool_plane()))
        })
    }

    /// The lead, the block's words, and whether its point is polar.
    fn lead(&self, scanner: &mut Scanner) -> Outcome<(Lead, Words, bool)> {
        let form = scanner.eat_any(FORMS).ok_or_else(|| scanner.expected("LT, LN, CT or LCT"))?;
        let polar = form.starts_with('P');
        let point = if polar { POLAR } else { &[] };
        let words = self.words(scanner, &[&ABSOLUTE[..3], &INCREMENTAL[..3], point, FEEDS, COMMON, &["LEN", "CCA"]])?;
        let unit = self.plane_unit(words.source)?;
        let lead = match form.trim_start_matches('P') {
            "LT" => Lead::Tangent { length_mm: words.need("LEN")?.number()? * unit },
            "LN" => Lead::Normal { length_mm: words.need("LEN")?.number()? * unit },
            "CT" => {
                Lead::Arc { radius_mm: radius_word(&words)?.number()? * unit, degrees: words.need("CCA")?.positive()? }
            }
            _ => Lead::LineAndArc { radius_mm: radius_word(&words)?.number()? * unit },
        };
        Ok((lead, words, polar))
    }

    /// The block's point, and the straight way there in the working frame.
    fn lead_element(&mut self, words: &Words, polar: bool) -> Outcome<(Vec3, Element)> {
        self.keep_feed(words)?;
        self.ensure_tool(words.source)?;
        let to = if polar { self.polar_point(words)?.0 } else { self.point_from(words, self.here)? };
        let transform = self.datum.transform();
        Ok((to, Element::line(transform.working(&self.here), transform.working(&to), self.style(words)?)))
    }

    pub(super) fn approach(&mut self, scanner: &mut Scanner) -> Outcome {
        let (lead, words, polar) = self.lead(scanner)?;
        self.refuse_compensation("APPR", words.source)?;
        self.with_m_functions(&words, |control| {
            let (to, element) = control.lead_element(&words, polar)?;
            let before = std::mem::replace(&mut control.modes.last_rate, element.style.rate);
            let rate = if matches!(lead, Lead::LineAndArc { .. }) { element.style.rate } else { before };
            let side = if let Radius::Side(side) = Radius::of(&words)? { Some(side) } else { None };
            control.remember(control.flow.block_number(), &Element::line(to, to, element.style));
            control.here = to;
            if control.sketching.is_some() {
                return control.sketch_element(element, Radius::of(&words)?);
            }
            control.begin_contour(side, Entry { lead, element, approach: Style { rate, ..element.style } })
        })
    }

    pub(super) fn depart(&mut self, scanner: &mut Scanner) -> Outcome {
        let (lead, words, polar) = self.lead(scanner)?;
        if self.sketching.is_some() {
            return Ok(());
        }
        self.with_m_functions(&words, |control| {
            let (_, element) = control.lead_element(&words, polar)?;
            control.modes.last_rate = element.style.rate;
            control.leave_contour(Exit { lead, element, lead_style: element.style })?;
            control.at_rest(|_| Ok(()))
        })
    }
}
