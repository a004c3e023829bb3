//! The table of sites: each root and each pole in the right half-plane, once, with where it comes from.
//!
//! The table is built from the model as written, before anything cancels. Terms and formulas refer to its sites by
//! their index.

use crate::number::{Ball, Base, Scalar};
use crate::roots::Point;

/// Where a site comes from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Source {
    /// The search for the roots of the Lundberg equation.
    Search,
    /// The root at zero of a model in which ruin is certain.
    Origin,
    /// A zero of the factor with this index: a pole of a claim, of the first claim or of the penalty, or a root
    /// that algebra has singled out.
    Factor(usize),
    /// The pole of the Brownian part. The split has a boundary row in its place, so it may lie on another site.
    Brownian,
}

#[derive(Clone, Debug)]
pub struct Site {
    /// Holds every root and pole of the site.
    pub value: Ball,
    /// Whether the site stands for its conjugate too.
    pub paired: bool,
    pub source: Source,
    /// How many roots and how many poles the Lundberg function has here.
    pub roots: usize,
    pub poles: usize,
    /// Whether these are only known to lie in `value`, and not to be one point.
    pub is_cluster: bool,
    /// In a cluster of a pole and one root, the root less the pole.
    pub offset: Option<Ball>,
}

impl Site {
    pub fn new(Point { value, paired }: Point, source: Source, roots: usize, poles: usize) -> Site {
        Site { value, paired, source, roots, poles, is_cluster: false, offset: None }
    }

    pub fn point(&self) -> Point {
        Point { value: self.value.clone(), paired: self.paired }
    }

    pub fn factor(&self) -> Option<usize> {
        if let Source::Factor(index) = self.source { Some(index) } else { None }
    }

    /// The roots that the site's factor, if it has one, does not account for.
    pub fn searched_roots(&self) -> usize {
        if self.factor().is_some() && !self.is_cluster { 0 } else { self.roots }
    }

    fn mirrored(&self) -> Site {
        Site { value: self.value.conjugate(), offset: self.offset.as_ref().map(Ball::conjugate), ..self.clone() }
    }

    fn may_be(&self, other: &Site) -> bool {
        (self.source, self.paired, self.roots) == (other.source, other.paired, other.roots)
            && self.value.overlaps(&other.value)
    }
}

/// One member of a site.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Member {
    pub site: usize,
    /// Whether it is the conjugate of the site's value.
    pub mirrored: bool,
}

/// The roots, or the poles.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Family {
    Roots,
    Poles,
}

/// The sites at one discount and one precision. Apart from the Brownian pole, they are proved to be disjoint.
#[derive(Clone, Debug, Default)]
pub struct Table {
    pub sites: Vec<Site>,
}

impl Table {
    /// The sites by real and then imaginary part.
    pub fn sorted(mut self) -> Table {
        Ball::sort(&mut self.sites, |site| &site.value);
        self
    }

    /// The sites in the order of `reference`, a table at another precision, if each has just one counterpart there.
    /// That fails where a cluster of the one has come apart in the other.
    pub fn arranged_as(&self, reference: &Table) -> Option<Table> {
        let counterpart = |(index, wanted): (usize, &Site)| {
            // Disjoint balls in order: if neither neighbour fits as well, no other site does.
            let fits = |index: usize| self.sites.get(index).is_some_and(|site| site.may_be(wanted));
            if fits(index) && !fits(index + 1) && !fits(index.wrapping_sub(1)) {
                return Some(self.sites[index].clone());
            }
            let mut fitting = self.sites.iter().filter(|site| site.may_be(wanted));
            fitting.next().filter(|_| fitting.next().is_none()).cloned()
        };
        let sites = reference.sites.iter().enumerate().map(counterpart).collect::<Option<Vec<_>>>()?;
        (sites.len() == self.sites.len()).then_some(Table { sites })
    }

    /// The highest working precision of its sites.
    pub fn precision(&self) -> u32 {
        self.sites.iter().map(|site| site.value.precision()).max().unwrap_or(0)
    }

    /// The sites, and after them the conjugate of each that is paired.
    pub fn with_conjugates(&self) -> Vec<Site> {
        let mirrored = self.sites.iter().filter(|site| site.paired).map(Site::mirrored);
        self.sites.iter().cloned().chain(mirrored).collect()
    }

    pub fn value(&self, member: Member) -> Ball {
        let value = &self.sites[member.site].value;
        if member.mirrored { value.conjugate() } else { value.clone() }
    }

    /// The roots or the poles off the origin, each as often as it counts, by real and then imaginary part.
    pub fn numbered(&self, family: Family) -> Vec<Member> {
        let mut numbered = vec![];
        for (index, site) in self.sites.iter().enumerate().filter(|(_, site)| site.source != Source::Origin) {
            let count = if family == Family::Roots { site.roots } else { site.poles };
            for mirrored in [true, false].into_iter().filter(|mirrored| site.paired || !mirrored) {
                let member = Member { site: index, mirrored };
                numbered.extend(vec![(self.value(member), member); count]);
            }
        }
        Ball::sort(&mut numbered, |(value, _)| value);
        numbered.into_iter().map(|(_, member)| member).collect()
    }
}
