"""Switch off the default QoS events, of which rclpy polls two for each topic at every message.

They only warn of a peer that does not match. A subscriber that cannot hear us warns of that itself,
and a best-effort subscription of ours matches every publisher.
"""

# Their own module was renamed after Humble.
from rclpy.publisher import PublisherEventCallbacks
from rclpy.subscription import SubscriptionEventCallbacks

NO_PUBLISHER_EVENTS = PublisherEventCallbacks(use_default_callbacks=False)
NO_SUBSCRIPTION_EVENTS = SubscriptionEventCallbacks(use_default_callbacks=False)
