//! What pictures need of the stock.
