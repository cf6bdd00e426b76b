//! Adds a parsed clause to a query, with the values of its parameters.

use std::ops::Bound::{Excluded, Included, Unbounded};

use cardindex_core::{Connective, Range, Value};

use super::conditions::Step;
use super::typed::Query;
use crate::clause::{BoundPattern, Clause, Condition, Predicate};
use crate::error::{Error, Result};

impl Query {
    /// After an error the query is as it was.
    pub(crate) fn add_clause(&mut self, clause: &Clause, parameters: &[Value<'_>]) -> Result<()> {
        if parameters.len() != clause.parameters {
            return Err(Error::Parameters { expected: clause.parameters, found: parameters.len() });
        }
        let (before, conjuncts) = (self.conditions.len(), clause.predicate.conjuncts());
        let added = match self.raw().has_open_group() {
            false => conjuncts.iter().try_for_each(|member| self.add(member, parameters)),
            true => self.add_within_group(&clause.predicate, parameters),
        };
        match added {
            Ok(()) => self.assumes_vacant |= clause.assumes_vacant,
            Err(_) => self.truncate(before),
        }
        added
    }

    /// Under a NOT, the core needs the rows for which the predicate is FALSE, which are those that its negation keeps.
    /// So that is added within a second NOT, which undoes the first.
    fn add_within_group(&mut self, predicate: &Predicate, parameters: &[Value<'_>]) -> Result<()> {
        if !self.raw().is_negated() {
            return self.add(predicate, parameters);
        }
        self.within(Connective::Not, |query| query.add(&predicate.clone().negated_if(true), parameters))
    }

    fn within(&mut self, connective: Connective, fill: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        self.push(Step::Begin(connective), [])?;
        fill(self)?;
        self.push(Step::End, [])
    }

    /// Adds one member, which keeps the rows for which the predicate is TRUE.
    fn add(&mut self, predicate: &Predicate, parameters: &[Value<'_>]) -> Result<()> {
        match (predicate, predicate.decided(parameters)) {
            (_, Some(true)) => self.within(Connective::And, |_| Ok(())),
            (Predicate::Condition(condition), _) => self.add_condition(condition, parameters),
            (Predicate::Pattern(pattern), _) => match pattern.bind(parameters)? {
                BoundPattern::Condition(condition) => self.add_condition(&condition, parameters),
                BoundPattern::Like(text, case) => self.within(Connective::Or, |query| {
                    let column = pattern.column;
                    let connective = if pattern.negated { Connective::Not } else { Connective::And };
                    query.within(connective, |query| {
                        query.push(Step::Like(column, case), [Range::Prefix(text.as_bytes())])
                    })?;
                    if pattern.unknown == Some(true) {
                        query.push(Step::Restrict(column), [Range::Null])
                    } else {
                        Ok(())
                    }
                }),
            },
            (Predicate::And(members) | Predicate::Or(members), None) => {
                let connective = if matches!(predicate, Predicate::Or(_)) { Connective::Or } else { Connective::And };
                // In a group that is not decided, a member that is changes nothing.
                let mut members = members.iter().filter(|member| member.decided(parameters).is_none());
                self.within(connective, |query| members.try_for_each(|member| query.add(member, parameters)))
            }
            _ => self.push(Step::Restrict(0), []),
        }
    }

    #[inline]
    fn add_condition(&mut self, condition: &Condition, parameters: &[Value<'_>]) -> Result<()> {
        let Condition { column, ref tests, negated, unknown } = *condition;
        let ranges = tests.iter().map(|test| test.range(parameters));
        let is_null = |bound| matches!(bound, Included(Value::Null) | Excluded(Value::Null));
        match (negated, unknown == Some(true)) {
            (false, false) => self.push(Step::Restrict(column), ranges),
            (true, false) => self.push(Step::Exclude(column), ranges),
            // The tests are not FALSE: a bound that is NULL rules nothing out.
            (false, true) => {
                let widen = |bound| if is_null(bound) { Unbounded } else { bound };
                let wide = ranges.map(|range| {
                    if let Range::Between(low, high) = range { Range::Between(widen(low), widen(high)) } else { range }
                });
                self.push(Step::Restrict(column), wide.chain([Range::Null]))
            }
            // The tests are not TRUE: one with a bound that is NULL never is.
            (true, true) => self.within(Connective::Or, |query| {
                let has_null = ranges.clone().any(|range| range == Range::Null);
                let known = ranges
                    .filter(|range| !matches!(*range, Range::Between(low, high) if is_null(low) || is_null(high)));
                query.push(Step::Exclude(column), known)?;
                query.push(Step::Restrict(column), (!has_null).then_some(Range::Null))
            }),
        }
    }
}
