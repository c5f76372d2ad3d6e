"""Simulated fisheries whose truth is known. They share no code with the fit."""

import numpy as np

import fishlib as fl


def growth(stock, r, K, curve):
    return r * stock * (1 - stock / K if curve == "schaefer" else np.log(K / stock))


def greatest_yield(r, K, curve="schaefer"):
    return r * K / (4 if curve == "schaefer" else np.e)


def fishing(history, years):
    """Each year's fishing rate, over the rate at the greatest yield."""
    time = np.linspace(0, 1, years)
    histories = {"rises": 0.2 + 1.6 * time, "rises and falls": 0.3 + 1.5 * np.sin(np.pi * time)}
    return {**histories, "steady": np.full(years, 0.6), "heavy": np.minimum(0.5 + 6 * time, 1.6)}[history]


def simulated(rng, ratios, r=0.4, K=1000.0, error=0.15, curve="schaefer", start=1.0, process_error=0.0):
    """Catches, and an index with q = 0.002, from a stock that is fished at these ratios."""
    stock, stocks, catch = start * K, [], []
    for ratio in ratios:
        stocks.append(stock)
        catch.append(ratio * (r / 2 if curve == "schaefer" else r) * stock)
        stock = (stock + growth(stock, r, K, curve) - catch[-1]) * np.exp(rng.normal(0, process_error))
    index = 0.002 * np.array(stocks) * np.exp(rng.normal(0, error, len(stocks)))
    return fl.Catches(1980 + np.arange(len(stocks)), catch, index)
