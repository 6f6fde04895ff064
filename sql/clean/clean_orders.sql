-- One row per order that the models use, in UTC.
from dated_orders
anti join forgotten_orders using (row_id)
