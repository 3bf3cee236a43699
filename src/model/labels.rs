//! The user's words for the parts of a model.

use std::collections::BTreeMap;

/// A part of a model, or an argument of a host, that its user has a word for. Numbers count from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Label {
    /// A column of the design.
    Column(usize),
    /// A group term, such as `1|herd` or `s(x)`.
    Term(usize),
    /// A term's grouping factor, such as `herd`.
    Group(usize),
    /// A term, and one of its columns, such as `1` or `Days`.
    Effect(usize, usize),
    /// A level that has a dispersion of its own.
    DispersionLevel(usize),
    /// A category of the response.
    Category(usize),
    /// The argument for the prior on the coefficients.
    PriorArgument,
    /// The argument for the priors on the group terms.
    ScalesArgument,
    /// The argument for the prior on the dispersion.
    DispersionArgument,
}

/// The words from which the names of parameters and the cautions are made.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Labels(BTreeMap<Label, String>);

impl Labels {
    /// Gives a part its label. One with none goes by its number.
    pub fn set(&mut self, label: Label, text: &str) {
        self.0.insert(label, text.to_string());
    }

    pub(crate) fn get(&self, label: Label) -> String {
        self.0.get(&label).cloned().unwrap_or_else(|| match label {
            Label::Column(column) => format!("column {}", column + 1),
            Label::Term(term) => format!("group term {}", term + 1),
            Label::Group(term) => self.get(Label::Term(term)),
            Label::Effect(_, index) | Label::DispersionLevel(index) => (index + 1).to_string(),
            Label::Category(category) => category.to_string(),
            Label::PriorArgument => "a prior of your own".into(),
            Label::ScalesArgument => "the term's prior".into(),
            Label::DispersionArgument => "the dispersion's prior".into(),
        })
    }

    /// As it stands in a sentence, where the user's own word is quoted.
    pub(crate) fn quoted(&self, label: Label) -> String {
        self.0.get(&label).map_or_else(|| self.get(label), |text| format!("`{text}`"))
    }
}
