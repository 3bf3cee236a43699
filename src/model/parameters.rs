//! The table of a model's parameters: their order in a draw, their roles and their names.

use super::Model;
use super::groups::correlations;
use super::labels::{Label, Labels};
use crate::error::{Result, error};

/// What a parameter is. Numbers count from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Parameter {
    /// The coefficient of this number.
    Coefficient(usize),
    /// The standard deviation of a term, and of which of its columns.
    Sd(usize, usize),
    /// The correlation in a term of a column with an earlier one.
    Correlation(usize, usize, usize),
    /// The dispersion of a level of the rows. Most models have one.
    Dispersion(usize),
    /// The threshold above this category.
    Threshold(usize),
    /// The scale of a survival time.
    Scale,
}

impl Model {
    /// The coefficients, and then the columns of [`Draws::parameters`](crate::Draws::parameters).
    pub fn parameters(&self) -> Vec<Parameter> {
        let mut table: Vec<_> = (0..self.coefficients()).map(Parameter::Coefficient).collect();
        for (k, term) in self.terms().iter().enumerate() {
            table.extend((0..term.side()).map(|i| Parameter::Sd(k, i)));
            table.extend(correlations(term.side()).map(|(i, j)| Parameter::Correlation(k, i, j)));
        }
        table.extend((0..self.dispersions()).map(Parameter::Dispersion));
        let added = |k| if self.adds_scale() { Parameter::Scale } else { Parameter::Threshold(k) };
        table.extend((0..self.added()).map(added));
        table
    }

    /// A parameter's name, in the user's words.
    pub fn name_of(&self, parameter: Parameter, labels: &Labels) -> String {
        let effect = |term, column| labels.get(Label::Effect(term, column));
        let group = |term| labels.get(Label::Group(term));
        match parameter {
            Parameter::Coefficient(j) if self.traits().predictor_each => {
                let category = labels.get(Label::Category(1 + j / self.columns()));
                format!("{category}:{}", labels.get(self.label_of(j)))
            }
            Parameter::Coefficient(j) => labels.get(Label::Column(j)),
            Parameter::Sd(k, _) if self.terms().get(k).is_none_or(|term| term.side() == 1) => {
                format!("sd({})", labels.get(Label::Term(k)))
            }
            Parameter::Sd(k, i) => format!("sd({}|{})", effect(k, i), group(k)),
            Parameter::Correlation(k, i, j) => {
                format!("cor({},{}|{})", effect(k, j), effect(k, i), group(k))
            }
            Parameter::Dispersion(_) if self.dispersions() == 1 => "dispersion".into(),
            Parameter::Dispersion(level) => {
                format!("dispersion({})", labels.get(Label::DispersionLevel(level)))
            }
            Parameter::Threshold(k) => [k, k + 1].map(|k| labels.get(Label::Category(k))).join("|"),
            Parameter::Scale => "scale".into(),
        }
    }

    /// The label of a coefficient's column.
    pub(crate) fn label_of(&self, coefficient: usize) -> Label {
        Label::Column(coefficient % self.columns())
    }

    /// A parameter's place in the normal part of a prior, if it is there.
    pub(crate) fn normal_place(&self, parameter: Parameter) -> Option<usize> {
        match parameter {
            Parameter::Coefficient(j) => Some(j),
            Parameter::Threshold(k) => Some(self.coefficients() + k),
            Parameter::Scale => Some(self.coefficients()),
            Parameter::Sd(..) | Parameter::Correlation(..) | Parameter::Dispersion(_) => None,
        }
    }
}

/// The entry of a table at a number that the caller gave.
pub(crate) fn entry(table: &[Parameter], row: usize) -> Result<Parameter> {
    table.get(row).copied().ok_or_else(|| {
        let count = table.len();
        error!(InvalidArgument("parameter"), "is {row}, counting from 0, but the model has {count}")
    })
}
