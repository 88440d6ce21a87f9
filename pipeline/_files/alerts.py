"""The log for warnings that --quiet lets through: work may be undone, or a server unchecked."""

import logging

alerts = logging.getLogger("cardfair.alerts")
