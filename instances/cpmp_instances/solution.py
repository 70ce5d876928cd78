"""An answer to an instance, feasible or not."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cpmp_instances.arrays import Floats, Ints, frozen

SHARE_TOLERANCE = 1e-10
"""A customer whose shares add up to within this of 1 is served in full."""


class Shares(NamedTuple):
    """Rows of a customer, a site, and the fraction of that customer which the site serves. Ordered by customer."""

    customers: Ints
    sites: Ints
    fractions: Floats


NO_SHARES = Shares(frozen(np.empty(0, np.int64)), frozen(np.empty(0, np.int64)), frozen(np.empty(0)))


class Solution(NamedTuple):
    """The open sites, and each customer's site. Both hold 0-based site indices, as int64; -1 marks the unserved.

    A customer who is divided, or served in part, is listed in `shares` and assigned to the site of its largest share.
    """

    open_sites: Ints
    assignment: Ints

    @classmethod
    def from_flows(cls, n: int, open_sites: Ints, flows: Shares) -> Solution:
        """From the distinct pairs in use, in any order. A customer without a pair is unserved."""
        rows = np.flatnonzero(flows.fractions > 0)
        rows = rows[np.lexsort((flows.sites[rows], -flows.fractions[rows], flows.customers[rows]))]
        customers, sites = flows.customers[rows].astype(np.int64), flows.sites[rows].astype(np.int64)
        fractions = flows.fractions[rows].astype(np.float64)
        largest = np.diff(customers, prepend=-1) != 0
        assignment = np.full(n, -1, np.int64)
        assignment[customers[largest]] = sites[largest]
        divided = (np.bincount(customers, minlength=n)[customers] > 1) | (np.abs(fractions - 1) > SHARE_TOLERANCE)
        shares = Shares(customers[divided], sites[divided], fractions[divided])
        return cls(np.sort(open_sites).astype(np.int64), assignment).with_shares(shares)

    @property
    def shares(self) -> Shares:
        """The rows of the customers who are divided or served in part. What is missing from 1 is unserved."""
        return NO_SHARES

    def with_shares(self, shares: Shares) -> Solution:
        if not len(shares.customers):
            return Solution(*self)
        divided = _DividedSolution(*self)
        divided.kept_shares = shares
        return divided

    def flows(self) -> Shares:
        """Every pair in use, the whole customers too."""
        whole, shares = self.assignment >= 0, self.shares
        whole[shares.customers] = False
        served = np.flatnonzero(whole)
        flows = Shares(served, self.assignment[served], np.ones(len(served)))
        if not len(shares.customers):
            return flows
        order = np.argsort(np.concatenate([served, shares.customers]), kind="stable")
        return Shares(*(np.concatenate(both)[order] for both in zip(flows, shares, strict=True)))

    def unserved(self) -> Floats:
        """For each customer, the fraction that no site serves."""
        left, shares = (self.assignment < 0).astype(np.float64), self.shares
        if len(shares.customers):
            missing = 1 - np.bincount(shares.customers, shares.fractions)[shares.customers]
            left[shares.customers] = np.where(missing > SHARE_TOLERANCE, missing, 0.0)
        return left

    def copy(self) -> Solution:
        """In arrays of its own, with the open sites in order."""
        whole = Solution(np.sort(self.open_sites).astype(np.int64), self.assignment.astype(np.int64))
        return whole.with_shares(Shares(*map(np.array, self.shares)))


class _DividedSolution(Solution):
    """Carries shares beside the two fields, so that every solution unpacks as a pair."""

    kept_shares = NO_SHARES

    @property
    def shares(self) -> Shares:
        return self.kept_shares
